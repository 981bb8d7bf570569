// The encoding is that of VariantEncoding.md in Apache's parquet-format.

#include "tables/typed/variant_text.hpp"

#include <cstdint>
#include <cstring>

#include "files/limits.hpp"
#include "shallowblocker/error.hpp"
#include "tables/typed/scalar_text.hpp"

namespace shallowblocker {
namespace {

[[noreturn]] void refuse_variant() { throw InputError("a value of the type variant is damaged"); }

/// Takes bytes off the front.
std::string_view take_bytes(std::string_view& bytes, std::size_t count) {
  if (count > bytes.size()) {
    refuse_variant();
  }
  bytes.remove_prefix(count);
  return {bytes.data() - count, count};
}

/// Little-endian. An unsigned number may be stored in fewer bytes than its type has.
template <typename Number>
Number take_number(std::string_view& bytes, std::size_t size = sizeof(Number)) {
  Number number = 0;
  std::memcpy(&number, take_bytes(bytes, size).data(), size);
  return number;
}

void add_primitive(std::string& text, unsigned type, std::string_view bytes) {
  constexpr std::int64_t micro = 1'000'000;
  constexpr std::int64_t nano = 1'000'000'000;
  switch (type) {
    case 0:
      return;
    case 1:
    case 2:
      return add_truth(text, type == 1);
    case 3:
    case 4:
    case 5:
    case 6: {
      const std::size_t size = std::size_t{1} << (type - 3);
      const std::size_t unused = 64 - 8 * size;
      return add_integer(text, static_cast<std::int64_t>(take_number<std::uint64_t>(bytes, size) << unused) >> unused);
    }
    case 7:
      return add_number(text, take_number<double>(bytes));
    case 8:
    case 9:
    case 10: {
      const int scale = take_number<std::uint8_t>(bytes);
      return add_decimal(text, take_bytes(bytes, std::size_t{4} << (type - 8)), scale);
    }
    case 11:
      return add_date(text, take_number<std::int32_t>(bytes));
    case 12:
    case 13:
    case 18:
    case 19:
      return add_moment(text, {take_number<std::int64_t>(bytes), type < 18 ? micro : nano});
    case 14:
      return add_number(text, take_number<float>(bytes));
    case 15:
    case 16: {
      const auto size = take_number<std::uint32_t>(bytes);
      return add_bytes(text, take_bytes(bytes, size));
    }
    case 17:
      return add_time(text, {take_number<std::int64_t>(bytes), micro});
    case 20:
      return add_uuid(text, take_bytes(bytes, 16));
    default:
      refuse_variant();
  }
}

struct VariantWalk {
  std::string& text;
  std::size_t start;
  std::size_t values = 0;

  void add(std::string_view bytes, std::size_t depth) {
    if (depth > limits::json_depth) {
      throw InputError("a variant is nested past the limit of " + std::to_string(limits::json_depth) + " levels");
    }
    ++values;
    const unsigned first = take_number<std::uint8_t>(bytes);
    const unsigned kind = first & 3U;
    const unsigned header = first >> 2U;
    if (kind >= 2) {
      return add_items(kind == 2, header, bytes, depth);
    }
    const std::size_t before = text.size();
    text += before > start ? " " : "";
    const std::size_t spaced = text.size();
    if (kind == 0) {
      add_primitive(text, header, bytes);
    } else {
      add_bytes(text, take_bytes(bytes, header));
    }
    text.resize(text.size() == spaced ? before : text.size());
  }

  /// A count, an object's keys, the offsets of the values and of their end, and the values.
  void add_items(bool is_object, unsigned header, std::string_view bytes, std::size_t depth) {
    const std::size_t offset_size = (header & 3U) + 1;
    const bool is_large = (header & (is_object ? 16U : 4U)) != 0;
    const std::size_t count = take_number<std::uint32_t>(bytes, is_large ? 4 : 1);
    take_bytes(bytes, is_object ? count * ((header >> 2U & 3U) + 1) : 0);
    std::string_view offsets = take_bytes(bytes, (count + 1) * offset_size);
    for (std::size_t i = 0; i < count && values <= limits::field_bytes && text.size() - start <= limits::field_bytes;
         ++i) {
      std::string_view value = bytes;
      take_bytes(value, take_number<std::uint32_t>(offsets, offset_size));
      add(value, depth + 1);
    }
  }
};

}  // namespace

std::size_t add_variant(std::string& text, std::string_view bytes) {
  VariantWalk walk{text, text.size()};
  if (!bytes.empty()) {
    walk.add(bytes, 0);
  }
  return walk.values;
}

}  // namespace shallowblocker
