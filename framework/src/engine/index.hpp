#pragma once

#include <atomic>
#include <cstdint>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "engine/job.hpp"

namespace shallowblocker::engine {

class OpenIndex;

/// What becomes of a stored record's cell if the record that replaces it does not come with that column.
enum class AbsentCells : std::uint8_t {
  refuse,
  keep,  ///< Where the new cell is empty, too.
  clear,
};

/// From `keep` or `clear`. Throws InputError.
AbsentCells absent_cells_named(const Value& name);

/// How a table's records are stored.
struct Storing {
  std::vector<std::string> store;  ///< Columns to store although they are not compared. The index remembers them.
  AbsentCells absent_cells = AbsentCells::refuse;
  bool has_uneven_records = false;  ///< The records came with different columns, so any empty cell may be absent.
};

/// When the text of removed records leaves the disk.
enum class Erase : std::uint8_t { now, later };

/// A saved index. Any thread may call anything: a search sees the folder as it is when the search starts, and writers
/// take turns. Each change is made whole or not at all.
///
/// A job's one table is what is stored or searched for. Only create() heeds its pipeline. In a Result, the second
/// input has the stored records that were found. Each verb gives what applies of the job's EntityRequest. One that
/// reads entities first makes them, if the index is of format 1.
class Index {
 public:
  static void create(const std::string& folder, const Job& job, const Storing& storing, Listener& listener,
                     const std::atomic<bool>* cancel = nullptr);

  /// Throws InputError unless the folder holds an index.
  explicit Index(const std::string& folder);

  Result search(const Job& job, Listener& listener, const std::atomic<bool>* cancel = nullptr) const;

  /// Columns' names, each with its cell.
  using Record = std::vector<std::pair<std::string, std::string>>;
  struct Found {
    struct Match {
      std::string id;
      float score;
      Record cells;  ///< Only if the job wants all columns.
    };
    std::optional<std::size_t> id_cell;  ///< Which of the query's cells is its id.
    bool whole_ids;                      ///< Whether the stored ids were given as whole numbers.
    std::vector<Match> matches;
  };
  /// For one record, in place of the cells of the job's table, on the calling thread.
  Found search(const Record& query, const Job& job, Listener& listener) const;

  /// A known id is replaced, and the index refreshes itself if that is due. With `with_pairs`, also finds each new
  /// record's pairs with the old and the new ones.
  Result add(const Job& job, const Storing& storing, bool with_pairs, Listener& listener,
             const std::atomic<bool>* cancel = nullptr) const;
  /// The job's table lists ids. Returns how many records were removed. Throws InputError if it lists
  /// some, and the index has none of them.
  std::pair<std::size_t, Result> remove(const Job& job, Erase erase, Listener& listener,
                                        const std::atomic<bool>* cancel = nullptr) const;
  /// Rewrites all records as one segment, without the removed ones and without the columns `dropped`.
  void merge(const Job& job, const std::vector<std::string>& dropped, Listener& listener,
             const std::atomic<bool>* cancel = nullptr) const;
  /// Rewrites them after learning anew from them and from the job's matches. An encoder embeds them again.
  Result refresh(const Job& job, Listener& listener, const std::atomic<bool>* cancel = nullptr) const;

  /// Stores the job's answers, each in place of any earlier one on its pair, and makes the entities obey them.
  Result answer(const Job& job, Listener& listener, const std::atomic<bool>* cancel = nullptr) const;
  /// Every record's entity. The Result's one input has those records.
  Result clusters(const Job& job, Listener& listener, const std::atomic<bool>* cancel = nullptr) const;

  [[nodiscard]] std::size_t size() const;
  /// Checks every byte, and gives a map of facts.
  [[nodiscard]] Value info(const std::atomic<bool>* cancel = nullptr) const;
  /// Writes them to standard output, as YAML.
  void print_info() const;

 private:
  std::shared_ptr<OpenIndex> open_;
};

}  // namespace shallowblocker::engine
