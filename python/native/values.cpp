#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

nb::object checked(PyObject* made) {
  if (made == nullptr) {
    throw nb::python_error();
  }
  return nb::steal(made);
}

}  // namespace

nb::str to_str(std::string_view text) {
  return nb::borrow<nb::str>(
      checked(PyUnicode_DecodeUTF8(text.data(), static_cast<Py_ssize_t>(text.size()), "surrogateescape")));
}

nb::object optional_str(const std::optional<std::string>& text) {
  return text ? nb::object(to_str(*text)) : nb::none();
}

nb::list str_list(std::span<const std::string> texts) {
  nb::list list;
  for (const std::string& text : texts) {
    list.append(to_str(text));
  }
  return list;
}

std::string to_text(nb::handle text) {
  const auto bytes = nb::borrow<nb::bytes>(checked(PyUnicode_AsEncodedString(text.ptr(), "utf-8", "surrogateescape")));
  return {bytes.c_str(), bytes.size()};
}

Value to_value(nb::handle object, const Location& where) {
  Value value;
  if (nb::isinstance<nb::dict>(object)) {
    value = Value::map();
    for (const auto& [key, item] : nb::borrow<nb::dict>(object)) {
      value.set(Value::text(to_text(nb::str(key))).locate(where), to_value(item, where));
    }
  } else if (nb::isinstance<nb::list>(object)) {
    value = Value::list();
    for (const nb::handle item : object) {
      value.push_back(to_value(item, where));
    }
  } else if (nb::isinstance<nb::bool_>(object)) {
    value = Value::boolean(nb::cast<bool>(object));
  } else if (!object.is_none()) {
    value = Value::text(to_text(nb::str(object)));
  }
  return value.locate(where);
}

}  // namespace shallowblocker::python
