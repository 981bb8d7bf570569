#pragma once

#include <arrow/result.h>

#include <new>
#include <utility>

#include "shallowblocker/error.hpp"

namespace shallowblocker::arrow_format {

inline void check(const arrow::Status& status) {
  // Parquet's reader passes some failures to allocate on as mere text.
  if (status.IsOutOfMemory() || status.message().find("Out of memory") != std::string::npos) {
    throw std::bad_alloc();
  }
  if (!status.ok()) {
    throw InputError(status.message());
  }
}

template <typename T>
T checked(arrow::Result<T> result) {
  check(result.status());
  return std::move(result).ValueUnsafe();
}

}  // namespace shallowblocker::arrow_format
