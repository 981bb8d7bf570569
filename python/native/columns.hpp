#pragma once

#include <nanobind/nanobind.h>

#include <memory>
#include <span>
#include <string_view>
#include <vector>

#include "shallowblocker/column_view.hpp"

namespace shallowblocker::python {

/// The memory of a contiguous Python buffer, without a copy. Made and destroyed with the GIL, and read without it.
class Borrowed {
 public:
  explicit Borrowed(nanobind::handle buffer);

  [[nodiscard]] std::string_view bytes() const {
    return {static_cast<const char*>(view_->buf), static_cast<std::size_t>(view_->len)};
  }
  template <typename T>
  [[nodiscard]] std::span<const T> as() const {
    return {static_cast<const T*>(view_->buf), bytes().size() / sizeof(T)};
  }

 private:
  std::unique_ptr<Py_buffer, void (*)(Py_buffer*)> view_;
};

/// What `shallowblocker._text.native_columns` returns. The same rule on the GIL holds.
class Columns {
 public:
  explicit Columns(nanobind::handle columns);

  [[nodiscard]] std::span<const ColumnView> views() const { return views_; }

 private:
  std::vector<Borrowed> buffers_;
  std::vector<ColumnView> views_;
};

/// A new bytearray, to be filled without the GIL through `items` and handed to Arrow.
template <typename T>
struct Filled {
  explicit Filled(std::size_t count)
      : object(nanobind::steal(PyByteArray_FromStringAndSize(nullptr, static_cast<Py_ssize_t>(count * sizeof(T))))) {
    if (!object.is_valid()) {
      throw nanobind::python_error();
    }
    items = {reinterpret_cast<T*>(PyByteArray_AsString(object.ptr())), count};
  }

  nanobind::object object;
  std::span<T> items;
};

}  // namespace shallowblocker::python
