#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "engine/source.hpp"
#include "shallowblocker/format.hpp"
#include "shallowblocker/listener.hpp"
#include "shallowblocker/pairs.hpp"
#include "shallowblocker/plugin.hpp"
#include "shallowblocker/review.hpp"
#include "shallowblocker/table.hpp"
#include "shallowblocker/value.hpp"

// The headers of this folder are all that a front end sees of the framework, beside the public ones. A function that
// takes `cancel` throws Cancelled soon after it becomes true; failure.hpp tells the other exceptions apart.

namespace shallowblocker::engine {

/// Overrides a key of the pipeline, such as `optimizer.quality`. An error about it points at the value's location.
struct Setting {
  std::string key;
  Value value;  ///< Null removes the key.
};

/// The same for a key within `input.a` and `input.b`.
struct TableSetting {
  std::optional<Side> side;  ///< Unset: every table that there is. One for a single table overrides it.
  Setting setting;
};

/// A plugin that lives in the calling program. It hides any library of its kind and name.
struct OwnPlugin {
  Kind kind;
  std::string name;
  std::string summary;
  std::vector<Option> options;
  std::function<std::unique_ptr<Plugin>(const Options&)> create;
};

/// A pipeline that is not in a file.
struct PipelineText {
  std::string yaml;
};

/// What is wanted of a saved index's entities. The tables are named by their files, and in memory by any text.
struct EntityRequest {
  std::optional<std::string> clusters = {};  ///< Each record's entity.
  std::optional<std::string> changes = {};   ///< The records whose entity has got another id.
  std::optional<std::string> merged = {};
  std::optional<std::string> review = {};  ///< A file in either case.
  std::optional<Value> review_size = {};
  std::optional<std::string> only = {};  ///< The one entity to list, by an id that may be retired.
  bool may_refresh = true;
};

/// One run: a pipeline, and what the caller changes in it, in the order in which the changes apply.
struct Job {
  /// The name of a shipped pipeline or of a file, or the pipeline itself.
  std::variant<std::string, PipelineText, Value> pipeline = std::string("default");
  /// None, one to deduplicate, or more. They take the places of the pipeline's, and are read with its options.
  std::vector<Source> tables;
  std::vector<std::string> assignments;  ///< Settings as a user types them: `KEY=VALUE`.
  std::vector<Setting> settings;
  std::vector<TableSetting> table_settings;
  std::optional<Source> matches;
  std::vector<Source> answers;  ///< In place of the pipeline's.
  std::optional<Source> truth;
  std::optional<Source> previous_clusters;
  std::vector<Value> plugin_paths;  ///< Searched after the pipeline's own.
  std::vector<OwnPlugin> plugins;

  /// Whether the caller takes the pairs from the Result. The files that the pipeline names are then not written.
  bool in_memory = false;
  bool all_columns = false;  ///< The caller will want even the columns that are not compared, and their types.
  bool merged = false;       ///< The caller wants the merged rows, for which the pipeline must make clusters.
  // In place of the pipeline's, and written in either case.
  std::optional<std::string> report;
  std::optional<std::string> review;
  EntityRequest entities;
};

struct Result {
  struct Input {
    Table table;
    std::optional<std::size_t> id_column;  ///< Unset: the ids are the row numbers.
    /// The values of columns as a file had them, by position. A column has no item if only its text is known, and
    /// several if it is an index of several levels.
    std::vector<std::vector<TypedColumn>> typed;
    std::vector<Row> typed_rows;  ///< Each record's position in those. Empty if that is its row.
  };

  /// The tables that were given. If the pairs are rows of a stack of them all, that comes last.
  std::vector<Input> inputs;
  std::optional<Table> clusters;           ///< Each record's table, id and cluster, if the pipeline makes them.
  Pairs pairs;                             ///< In A's order, best first.
  std::optional<Explanation> explanation;  ///< Of those, if the pipeline explains them.

  /// A row for each cluster. Its last columns are the tables' own.
  struct Merged {
    struct Origin {
      std::vector<std::optional<std::size_t>> positions;  ///< In each table that has the column.
      /// For each row, the record whose value it has, numbered through all tables. If none has any, the highest number.
      Buffer<Row> records;
    };
    Table table;
    std::vector<Origin> origins;  ///< Of those columns.
  };
  std::optional<Merged> merged;
  std::optional<Table> changes;  ///< Of an index's entities: `old_cluster`, `change`, `new_cluster` and `id`.
  bool whole_ids = false;        ///< Whether the ids of an index's records were given as whole numbers.

  std::string statistics;  ///< JSON
  std::string plan;        ///< Only in memory: the YAML of a pipeline that gives these pairs again.
};

/// Checks the pipeline, reads the input, finds the pairs, and writes the files whole or not at all.
Result run(const Job& job, Listener& listener, const std::atomic<bool>* cancel = nullptr);

}  // namespace shallowblocker::engine
