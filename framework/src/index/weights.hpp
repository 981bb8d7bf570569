#pragma once

#include <cstddef>

#include "index/key_map.hpp"
#include "index/stored_file.hpp"
#include "views/tokens/counted_tokens.hpp"
#include "views/tokens/partition_tokens.hpp"

namespace shallowblocker::saved {

/// How many of the records that an index learned from had each token of one tokenizer.
class Frequencies {
 public:
  /// Writes two sections.
  static void write(const CountedTokens& tokens, SectionWriter& file);

  /// Those of the tokenizer with this number.
  Frequencies(const StoredFile& file, std::size_t number);

  /// Gives any records' tokens these statistics, with the query as one more record that has each. A token that is not
  /// stored counts as one record's.
  [[nodiscard]] CountedTokens applied_to(const CountedTokens& own) const;
  /// The same for some of the index's own records. A token has at least as many as hold it among those.
  [[nodiscard]] CountedTokens applied_to_part(const CountedTokens& own) const;

 private:
  template <typename Count>
  [[nodiscard]] CountedTokens with_counts(const CountedTokens& own, const Count& count_of) const;

  WholeTable totals_;
  KeyMap counts_;
};

}  // namespace shallowblocker::saved
