#include "tables/vectors/npy.hpp"

#include <fmt/format.h>

#include <charconv>
#include <cmath>
#include <cstring>
#include <limits>

#include "core/phrases.hpp"
#include "files/source.hpp"
#include "tables/vectors/given_vectors.hpp"

namespace shallowblocker {
namespace {

template <typename T>
double stored_as(const char* bytes) {
  T number{};
  std::memcpy(&number, bytes, sizeof number);
  return static_cast<double>(number);
}

double stored_as_half(const char* bytes) {
  const auto bits = static_cast<unsigned>(stored_as<std::uint16_t>(bytes));
  const unsigned exponent = (bits >> 10U) & 31U;
  const unsigned fraction = bits & 1023U;
  double size = std::ldexp(exponent == 0 ? 2 * fraction : 1024 + fraction, static_cast<int>(exponent) - 25);
  if (exponent == 31) {
    size = fraction == 0 ? HUGE_VAL : std::numeric_limits<double>::quiet_NaN();
  }
  return bits >> 15U == 0 ? size : -size;
}

/// What follows the key in the header, which is a Python dict.
std::string_view after_key(std::string_view header, std::string_view key) {
  const std::size_t colon = header.find(':', header.find(fmt::format("'{}'", key)));
  const std::size_t start = colon == header.npos ? colon : header.find_first_not_of(' ', colon + 1);
  return start == header.npos ? "" : header.substr(start);
}

std::vector<std::size_t> shape_in(std::string_view header) {
  std::string_view text = after_key(header, "shape");
  text = text.substr(0, text.find(')'));
  std::vector<std::size_t> shape;
  for (std::size_t at = text.find_first_of("0123456789"); at != text.npos;) {
    const char* const end = std::from_chars(text.begin() + at, text.end(), shape.emplace_back()).ptr;
    at = text.find_first_of("0123456789", static_cast<std::size_t>(end - text.begin()));
  }
  return shape;
}

}  // namespace

RecordVectors parse_npy(const std::string& name, std::string_view bytes) {
  constexpr std::string_view magic = "\x93NUMPY";
  const Location file{name};
  if (!bytes.starts_with(magic) || bytes.size() < 12) {
    throw InputError(file, "is not a .npy file; write the vectors with numpy.save");
  }
  const bool is_first_version = bytes[magic.size()] == 1;
  const auto length = static_cast<std::size_t>(is_first_version ? stored_as<std::uint16_t>(&bytes[8])
                                                                : stored_as<std::uint32_t>(&bytes[8]));
  bytes.remove_prefix(is_first_version ? 10 : 12);
  const std::string_view header = bytes.substr(0, length);
  bytes.remove_prefix(header.size());

  const std::string_view type = after_key(header, "descr").substr(0, 5);
  double (*const read)(const char*) = type == "'<f4'"   ? stored_as<float>
                                      : type == "'<f8'" ? stored_as<double>
                                      : type == "'<f2'" ? stored_as_half
                                      : type == "'|i1'" ? stored_as<std::int8_t>
                                                        : nullptr;
  if (read == nullptr) {
    throw InputError(file, "expected an array of float16, float32, float64 or int8; save array.astype('float32')");
  }
  const std::vector<std::size_t> shape = shape_in(header);
  if (shape.size() != 2) {
    throw InputError(file,
                     "expected an array of 2 dimensions, a row for each record; found " + std::to_string(shape.size()));
  }
  const auto size = static_cast<std::size_t>(type[3] - '0');
  if (shape[1] > 0 && shape[0] > bytes.size() / size / shape[1]) {
    throw InputError(
        file, fmt::format("is cut short: it should hold {} of {} numbers", counted(shape[0], "vector"), shape[1]));
  }
  const bool by_columns = after_key(header, "fortran_order").starts_with("True");
  const auto fill = [&](Row row, std::span<double> numbers) {
    for (std::size_t i = 0; i < numbers.size(); ++i) {
      numbers[i] = read(&bytes[size * (by_columns ? i * shape[0] + row : row * shape[1] + i)]);
    }
  };
  return make_vectors(shape[0], shape[1], fill, [&](Row /*row*/) -> const Location& { return file; });
}

RecordVectors read_npy(const std::string& path) { return parse_npy(path, InputFile(path).bytes()); }

}  // namespace shallowblocker
