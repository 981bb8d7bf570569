#pragma once

#include <cstdint>
#include <string>
#include <string_view>
#include <vector>

namespace shallowblocker {

/// A name's words in lower case: `realProfileID` gives real, profile and id. Empty if it has punctuation that names
/// do not.
std::vector<std::string> name_words(std::string_view name);

/// The words run together, so that `Entity Id` and `entity_id` are equal.
std::string plain_name(std::string_view name);

/// How surely a column's name says that it identifies the record, from least to most.
enum class IdName : std::uint8_t {
  none,
  index,      ///< What pandas and R call their row index, or no name.
  some_id,    ///< `customer_id`, which may as well point into another table.
  record_id,  ///< `rec_id`, `Entity Id`, `uuid`
  id,
};
IdName id_name(std::string_view name);

/// Whether this is far likelier a column's name than a value.
bool is_column_name(std::string_view cell);

/// Whether such a name is none that records hold too, as they do the surname Price and the genre Country.
bool is_only_a_column_name(std::string_view name);

/// Of the ASCII letters. `mixed` is also for a text with none.
enum class LetterCase : std::uint8_t { lower, upper, mixed };
LetterCase letter_case(std::string_view text);

/// Names the unnamed columns `column1` and so on by position, and numbers the repeats: `name`, `name_2`.
void make_names_distinct(std::vector<std::string>& names);

}  // namespace shallowblocker
