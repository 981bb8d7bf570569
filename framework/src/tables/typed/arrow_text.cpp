#include "tables/typed/arrow_text.hpp"

#include <algorithm>
#include <array>
#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>
#include <string_view>
#include <vector>

#include "core/phrases.hpp"
#include "files/limits.hpp"
#include "shallowblocker/error.hpp"
#include "tables/typed/period_text.hpp"
#include "tables/typed/scalar_text.hpp"
#include "tables/typed/time_zone.hpp"
#include "tables/typed/variant_text.hpp"

namespace shallowblocker {

/// The text of one value of a column, as it grows.
struct ArrowText::Cell {
  std::string& text;
  std::size_t start;
  std::size_t nested = 0;

  /// A list of nulls has no text, and must not go on for ever either.
  [[nodiscard]] bool is_full() const { return std::max(text.size() - start, nested) > limits::field_bytes; }

  /// Appends one of several values, after a space if it and those since `first` have text.
  void add_item(const Append& append, const ArrowArray& array, std::int64_t index, std::size_t first) {
    ++nested;
    const std::size_t before = text.size();
    text += before > first ? " " : "";
    const std::size_t spaced = text.size();
    append(array, index, *this);
    text.resize(text.size() == spaced ? before : text.size());
  }
};

namespace {

using Append = ArrowText::Append;
using Cell = ArrowText::Cell;
using Index = std::int64_t;
using ReadInteger = Index (*)(const ArrowArray&, Index);
using ReadBytes = std::function<std::string_view(const ArrowArray&, Index)>;

// Below, `at` is a position in an array's buffers, and `index` one that the array's offset is yet to be added to.

const char* bytes_of(const ArrowArray& array, Index buffer) { return static_cast<const char*>(array.buffers[buffer]); }

template <typename T>
T item(const ArrowArray& array, Index at, Index buffer = 1) {
  T value;
  std::memcpy(&value, bytes_of(array, buffer) + at * sizeof(T), sizeof(T));
  return value;
}

bool bit(const ArrowArray& array, Index at, Index buffer) {
  return (item<std::uint8_t>(array, at / 8, buffer) >> (at % 8) & 1) != 0;
}

template <typename T, Index InBuffer = 1>
Index integer(const ArrowArray& array, Index at) {
  return static_cast<Index>(item<T>(array, at, InBuffer));
}

/// Metadata is a count, and then keys and values after their lengths.
std::string_view metadata_value(const ArrowSchema& type, std::string_view wanted) {
  const char* next = type.metadata;
  const auto number = [&] {
    std::int32_t value = 0;
    std::memcpy(&value, next, sizeof value);
    next += sizeof value;
    return value;
  };
  const auto text = [&] {
    const std::int32_t size = number();
    next += size;
    return std::string_view(next - size, next);
  };
  for (std::int32_t left = next == nullptr ? 0 : number(); left > 0; --left) {
    const std::string_view key = text();
    if (const std::string_view value = text(); key == wanted) {
      return value;
    }
  }
  return {};
}

/// The text under `key` in the JSON object that describes one of pandas' types, such as `{"freq": "M"}`.
std::string_view pandas_parameter(const ArrowSchema& type, const std::string& key) {
  const std::string_view object = metadata_value(type, "ARROW:extension:metadata");
  const std::size_t found = object.find('"' + key + '"');
  const std::size_t quote = found == object.npos ? found : object.find('"', found + key.size() + 2);
  return quote == object.npos ? "" : object.substr(quote + 1, object.find('"', quote + 1) - quote - 1);
}

[[noreturn]] void refuse_type(std::string_view format) {
  throw InputError("values of the Arrow type " + in_quotes(format) + " cannot be read");
}

/// Null unless the format is an integer's.
ReadInteger integer_reader(std::string_view format) {
  constexpr std::array readers{integer<std::int8_t>,   integer<std::uint8_t>, integer<std::int16_t>,
                               integer<std::uint16_t>, integer<std::int32_t>, integer<std::uint32_t>,
                               integer<std::int64_t>,  integer<std::uint64_t>};
  const std::size_t which = format.size() == 1 ? std::string_view("cCsSiIlL").find(format) : std::string_view::npos;
  return which < readers.size() ? readers.at(which) : nullptr;
}

/// The numbers after the colon, as in `d:38,10`.
std::vector<int> parameters(std::string_view format) {
  std::vector<int> numbers;
  for (const char* next = format.data() + format.find(':') + 1; next < format.end(); ++next) {
    next = std::from_chars(next, format.end(), numbers.emplace_back()).ptr;
  }
  return numbers;
}

float from_half(std::uint16_t bits) {
  const int exponent = bits >> 10 & 31;
  const auto fraction = static_cast<float>(bits & 1023);
  float size = std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, exponent - 25);
  if (exponent == 31) {
    size = fraction == 0 ? std::numeric_limits<float>::infinity() : std::numeric_limits<float>::quiet_NaN();
  }
  return bits >> 15 != 0 ? -size : size;
}

/// A view holds up to 12 bytes itself, and else says where they are.
std::string_view viewed_bytes(const ArrowArray& array, Index at) {
  const auto [size, prefix, buffer, offset] = item<std::array<std::int32_t, 4>>(array, at);
  return {size <= 12 ? bytes_of(array, 1) + 16 * at + 4 : bytes_of(array, 2 + buffer) + offset,
          static_cast<std::size_t>(size)};
}

ReadBytes bytes_reader(std::string_view format) {
  if (format.starts_with('v')) {
    return viewed_bytes;
  }
  if (format.starts_with("w:")) {
    return [width = parameters(format).at(0)](const ArrowArray& array, Index at) {
      return std::string_view(bytes_of(array, 1) + at * width, width);
    };
  }
  const ReadInteger offset = integer_reader(format == "u" || format == "z" ? "i" : "l");
  return [offset](const ArrowArray& array, Index at) {
    return std::string_view(bytes_of(array, 2) + offset(array, at), bytes_of(array, 2) + offset(array, at + 1));
  };
}

Append for_bytes(std::string_view format, bool is_uuid) {
  const bool is_text = format.ends_with('u') || format == "U";
  return [=, read = bytes_reader(format)](const ArrowArray& array, Index at, Cell& cell) {
    const std::string_view bytes = read(array, at).substr(0, limits::field_bytes + 1);
    if (is_text) {
      cell.text += bytes;
    } else {
      (is_uuid ? add_uuid : add_bytes)(cell.text, bytes);
    }
  };
}

Append for_decimal(std::string_view format) {
  const std::vector<int> numbers = parameters(format);
  const int scale = numbers.at(1);
  const int width = numbers.size() > 2 ? numbers[2] / 8 : 16;
  if (scale < -1000 || scale > 1000 || width < 4 || width > 32) {
    refuse_type(format);
  }
  return [=](const ArrowArray& array, Index at, Cell& cell) {
    add_decimal(cell.text, std::string_view(bytes_of(array, 1) + at * width, width), scale);
  };
}

Append for_interval(char fields) {
  return [fields](const ArrowArray& array, Index at, Cell& cell) {
    if (fields == 'M') {
      add_interval(cell.text, item<std::int32_t>(array, at), 0, {0, 1});
    } else if (fields == 'D') {
      add_interval(cell.text, 0, item<std::int32_t>(array, 2 * at), {item<std::int32_t>(array, 2 * at + 1), 1000});
    } else {
      add_interval(cell.text, item<std::int32_t>(array, 4 * at), item<std::int32_t>(array, 4 * at + 1),
                   {item<std::int64_t>(array, 2 * at + 1), 1'000'000'000});
    }
  };
}

/// `t`, then the kind, then the unit, and for a moment a colon and its zone.
Append for_time(std::string_view format) {
  const char kind = format.at(1);
  const char unit = format.at(2);
  const Index per_second = unit == 'm' ? 1000 : unit == 'u' ? 1'000'000 : unit == 'n' ? 1'000'000'000 : 1;
  if (kind == 'i') {
    return for_interval(unit);
  }
  if (format == "tdD") {
    return [](const ArrowArray& array, Index at, Cell& cell) { add_date(cell.text, item<std::int32_t>(array, at)); };
  }
  if (kind == 't' || kind == 'D') {
    const ReadInteger read = integer_reader(kind == 't' && per_second <= 1000 ? "i" : "l");
    return [=](const ArrowArray& array, Index at, Cell& cell) {
      (kind == 't' ? add_time : add_duration)(cell.text, {read(array, at), per_second});
    };
  }
  const TimeZone zone = time_zone(std::string(kind == 's' ? format.substr(4) : ""));
  return [=](const ArrowArray& array, Index at, Cell& cell) {
    const auto ticks = item<std::int64_t>(array, at);
    add_moment(cell.text, {ticks, per_second}, zone(ticks / per_second - (ticks % per_second < 0 ? 1 : 0)));
  };
}

Append for_number(std::string_view format, bool is_truth) {
  if (const ReadInteger read = integer_reader(format); read != nullptr && format != "L" && !is_truth) {
    return [read](const ArrowArray& array, Index at, Cell& cell) { add_integer(cell.text, read(array, at)); };
  }
  if (format.size() != 1 || std::string_view("bcLefg").find(format) == std::string_view::npos) {
    refuse_type(format);
  }
  return [code = format[0]](const ArrowArray& array, Index at, Cell& cell) {
    if (code == 'g') {
      add_number(cell.text, item<double>(array, at));
    } else if (code == 'f' || code == 'e') {
      add_number(cell.text, code == 'f' ? item<float>(array, at) : from_half(item<std::uint16_t>(array, at)));
    } else if (code == 'L') {
      cell.text += std::to_string(item<std::uint64_t>(array, at));
    } else {
      add_truth(cell.text, code == 'b' ? bit(array, at, 1) : item<char>(array, at) != 0);
    }
  };
}

Append for_type(const ArrowSchema& type, std::size_t depth);

/// Lists of every layout, and maps, which are lists of keys and values.
Append for_list(std::string_view format, Append append_item) {
  const bool is_view = format.starts_with("+v");
  const bool is_large = format.ends_with('L');
  const ReadInteger offset = integer_reader(is_large ? "l" : "i");
  const ReadInteger view_size = is_large ? integer<std::int64_t, 2> : integer<std::int32_t, 2>;
  const Index width = format.starts_with("+w") ? parameters(format).at(0) : -1;
  return [=, append_item = std::move(append_item)](const ArrowArray& array, Index at, Cell& cell) {
    const Index begin = width >= 0 ? at * width : offset(array, at);
    const Index end = width >= 0 ? begin + width : is_view ? begin + view_size(array, at) : offset(array, at + 1);
    const std::size_t first = cell.text.size();
    for (Index index = begin; index < end && !cell.is_full(); ++index) {
      cell.add_item(append_item, *array.children[0], index, first);
    }
  };
}

Append for_union(std::string_view format, const std::vector<Append>& members) {
  return [=, is_dense = format[2] == 'd', codes = parameters(format)](const ArrowArray& array, Index at, Cell& cell) {
    const auto member = std::ranges::find(codes, item<std::int8_t>(array, at, 0)) - codes.begin();
    members.at(member)(*array.children[member], is_dense ? item<std::int32_t>(array, at) : at, cell);
  };
}

/// pandas' `(0, 4]`
Append for_pandas_interval(const ArrowSchema& type, std::size_t depth) {
  const std::string_view closed = pandas_parameter(type, "closed");
  return [opening = closed == "left" || closed == "both" ? '[' : '(',
          closing = closed == "right" || closed == "both" ? ']' : ')', left = for_type(*type.children[0], depth),
          right = for_type(*type.children[1], depth)](const ArrowArray& array, Index at, Cell& cell) {
    cell.text += opening;
    left(*array.children[0], at, cell);
    cell.text += ", ";
    right(*array.children[1], at, cell);
    cell.text += closing;
  };
}

/// The position of a struct's field, or -1. With `is_binary`, it must hold bytes.
Index field_named(const ArrowSchema& type, std::string_view name, bool is_binary) {
  for (Index field = 0; field < type.n_children; ++field) {
    const ArrowSchema& child = *type.children[field];
    const std::string_view format = child.format;
    if (child.name != nullptr && child.name == name &&
        (!is_binary || format == "z" || format == "Z" || format == "vz")) {
      return field;
    }
  }
  return -1;
}

/// Takes a value's index in an array that marks its nulls, where `append` takes its position.
Append unless_null(Append append) {
  return [append = std::move(append)](const ArrowArray& array, Index index, Cell& cell) {
    const Index at = array.offset + index;
    if (array.buffers[0] == nullptr || array.null_count == 0 || bit(array, at, 0)) {
      append(array, at, cell);
    }
  };
}

Append for_struct(const std::vector<Append>& fields) {
  return [fields](const ArrowArray& array, Index at, Cell& cell) {
    const std::size_t first = cell.text.size();
    for (std::size_t field = 0; field < fields.size() && !cell.is_full(); ++field) {
      cell.add_item(fields[field], *array.children[field], at, first);
    }
  };
}

/// Parquet's variant. What is not in `value`, in an encoding of its own, has been shredded into `typed_value`: a plain
/// value, or a struct or list of further such pairs.
Append for_variant(const ArrowSchema& type, std::size_t depth) {
  if (std::string_view(type.format) != "+s" || depth > limits::json_depth) {  // Then it is refused, or plain.
    return for_type(type, depth);
  }
  std::vector<std::pair<Index, Append>> parts;
  if (const Index field = field_named(type, "typed_value", false); field >= 0) {
    const ArrowSchema& typed = *type.children[field];
    const std::string_view format = typed.format;
    if (format == "+s") {
      std::vector<Append> members;
      for (Index member = 0; member < typed.n_children; ++member) {
        members.push_back(for_variant(*typed.children[member], depth + 1));
      }
      parts.emplace_back(field, unless_null(for_struct(members)));
    } else if (format == "+l" || format == "+L") {
      parts.emplace_back(field, unless_null(for_list(format, for_variant(*typed.children[0], depth + 1))));
    } else {
      parts.emplace_back(field, for_type(typed, depth));
    }
  }
  if (const Index field = field_named(type, "value", true); field >= 0) {
    parts.emplace_back(field, unless_null([read = bytes_reader(type.children[field]->format)](const ArrowArray& array,
                                                                                              Index at, Cell& cell) {
                         cell.nested += add_variant(cell.text, read(array, at));
                       }));
  }
  return unless_null([parts](const ArrowArray& array, Index at, Cell& cell) {
    const std::size_t first = cell.text.size();
    for (const auto& [field, append] : parts) {
      cell.add_item(append, *array.children[field], at, first);
    }
  });
}

/// By its fields, since few writers name the type.
bool is_variant(const ArrowSchema& type) {
  const Index values =
      (field_named(type, "value", true) >= 0 ? 1 : 0) + (field_named(type, "typed_value", false) >= 0 ? 1 : 0);
  return std::string_view(type.format) == "+s" && field_named(type, "metadata", true) >= 0 && values > 0 &&
         type.n_children == values + 1;
}

Append for_nested(const ArrowSchema& type, std::size_t depth) {
  const std::string_view format = type.format;
  if (format == "+m") {
    const Append value = for_type(*type.children[0]->children[1], depth);
    return for_list(format, [value](const ArrowArray& entries, Index index, Cell& cell) {
      value(*entries.children[1], entries.offset + index, cell);
    });
  }
  std::vector<Append> children;
  for (Index child = 0; child < type.n_children; ++child) {
    children.push_back(for_type(*type.children[child], depth));
  }
  if (format == "+s") {
    return for_struct(children);
  }
  if (format == "+r") {
    return [children, end = integer_reader(type.children[0]->format)](const ArrowArray& array, Index at, Cell& cell) {
      const ArrowArray& ends = *array.children[0];
      Index run = 0;
      for (Index past = ends.length; run < past;) {
        const Index middle = (run + past) / 2;
        end(ends, ends.offset + middle) <= at ? run = middle + 1 : past = middle;
      }
      children[1](*array.children[1], run, cell);
    };
  }
  if (format.starts_with("+u")) {
    return for_union(format, children);
  }
  if (children.size() != 1 || std::string_view("lLvw").find(format.at(1)) == std::string_view::npos) {
    refuse_type(format);
  }
  return for_list(format, children[0]);
}

/// For a value that is not null, at its position in the buffers.
Append for_value(const ArrowSchema& type, std::size_t depth) {
  const std::string_view format = type.format;
  if (type.dictionary != nullptr) {
    return [key = integer_reader(format), value = for_type(*type.dictionary, depth)](
               const ArrowArray& array, Index at, Cell& cell) { value(*array.dictionary, key(array, at), cell); };
  }
  if (format == "l" && extension_name(type) == "pandas.period") {
    return [add = period_text(pandas_parameter(type, "freq"))](const ArrowArray& array, Index at, Cell& cell) {
      add(cell.text, item<std::int64_t>(array, at));
    };
  }
  if (format == "+s" && type.n_children == 2 && extension_name(type) == "pandas.interval") {
    return for_pandas_interval(type, depth);
  }
  switch (*type.format) {
    case 'n':
      return [](const ArrowArray& /*array*/, Index /*at*/, Cell& /*cell*/) {};
    case 'u':
    case 'U':
    case 'z':
    case 'Z':
    case 'v':
    case 'w':
      return for_bytes(format, format == "w:16" && extension_name(type) == "arrow.uuid");
    case 'd':
      return for_decimal(format);
    case 't':
      return for_time(format);
    case '+':
      return for_nested(type, depth);
    default:
      return for_number(format, extension_name(type) == "arrow.bool8");
  }
}

Append for_type(const ArrowSchema& type, std::size_t depth) {
  if (depth > limits::json_depth) {
    throw InputError("values are nested past the limit of " + counted(limits::json_depth, "level"));
  }
  const std::string_view format = type.format;
  if (is_variant(type)) {
    return for_variant(type, depth);
  }
  Append append = for_value(type, depth + 1);
  if (format != "n" && format != "+r" && !format.starts_with("+u")) {
    return unless_null(std::move(append));
  }
  return [append = std::move(append)](const ArrowArray& array, Index index, Cell& cell) {
    append(array, array.offset + index, cell);
  };
}

}  // namespace

std::string_view extension_name(const ArrowSchema& type) { return metadata_value(type, "ARROW:extension:name"); }

ArrowText::ArrowText(const ArrowSchema& type) : append_(for_type(type, 0)) {}

std::size_t ArrowText::append(const ArrowArray& array, std::int64_t index, std::string& text) const {
  Cell cell{text, text.size()};
  append_(array, index, cell);
  if (cell.is_full()) {
    text.resize(std::max(text.size(), cell.start + limits::field_bytes + 1), ' ');
  }
  return cell.nested;
}

}  // namespace shallowblocker
