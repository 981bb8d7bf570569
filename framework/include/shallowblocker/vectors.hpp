#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>

#include "shallowblocker/pairs.hpp"

namespace shallowblocker {

/// A vector for each record of a table, such as a model's embedding of its text. Each is scaled to the length `unit`
/// and rounded, so that a cosine is a sum of whole numbers and has the same bits everywhere. Zeros mean no vector.
/// It shares its array and keeps it alive, so it is cheap to copy.
struct RecordVectors {
  static constexpr double unit = 32000;

  std::size_t width = 0;  ///< 0 if the table has none.
  std::span<const std::int16_t> values = {};
  std::shared_ptr<const void> owner = {};

  [[nodiscard]] std::size_t rows() const { return width == 0 ? 0 : values.size() / width; }
  [[nodiscard]] std::span<const std::int16_t> of(Row row) const { return values.subspan(row * width, width); }

  /// out[i] = the cosine of `vector` and the i-th of the vectors that are end to end in `others`. Any thread.
  static void cosines(std::span<const std::int16_t> vector, std::span<const std::int16_t> others, std::span<float> out);
  [[nodiscard]] static float cosine(std::span<const std::int16_t> x, std::span<const std::int16_t> y) {
    float result = 0;
    cosines(x, y, {&result, 1});
    return result;
  }
};

}  // namespace shallowblocker
