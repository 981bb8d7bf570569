#include "engine/source.hpp"

#include "tables/text/column_names.hpp"
#include "tables/text/grid.hpp"
#include "tables/typed/arrow_text.hpp"

namespace shallowblocker::engine {

IdKind id_kind(std::string_view column_name) {
  const IdName kind = id_name(trimmed(column_name));
  if (kind >= IdName::record_id) {
    return IdKind::sure;
  }
  return kind == IdName::some_id ? IdKind::possible : kind == IdName::index ? IdKind::index : IdKind::none;
}

TextColumn text_of(const ArrowSchema& type, const ArrowArray& values) {
  const ArrowText text(type);
  TextColumn column{{}, {0}};
  column.offsets.reserve(values.length + 1);
  for (std::int64_t index = 0; index < values.length; ++index) {
    text.append(values, index, column.bytes);
    column.offsets.push_back(std::ssize(column.bytes));
  }
  return column;
}

}  // namespace shallowblocker::engine
