#include "arrow.hpp"

#include <algorithm>

#include "columns.hpp"
#include "engine/source.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

template <typename Struct>
const Struct& content(nb::handle capsule, const char* name) {
  const void* pointer = PyCapsule_GetPointer(capsule.ptr(), name);
  if (pointer == nullptr) {
    throw nb::python_error();
  }
  return *static_cast<const Struct*>(pointer);
}

template <typename Struct>
nb::capsule empty_capsule(const char* name) {
  return {new Struct{}, name, [](void* pointer) noexcept {
            auto* const held = static_cast<Struct*>(pointer);
            if (held->release != nullptr) {
              held->release(held);
            }
            delete held;
          }};
}

nb::tuple first_column_text(nb::handle schema, nb::handle batch) {
  const ArrowSchema& type = *content<ArrowSchema>(schema, "arrow_schema").children[0];
  const ArrowArray& values = *content<ArrowArray>(batch, "arrow_array").children[0];
  engine::TextColumn text;
  {
    const nb::gil_scoped_release released;
    text = engine::text_of(type, values);
  }
  const Filled<std::int64_t> offsets(text.offsets.size());
  const Filled<char> bytes(text.bytes.size());
  std::ranges::copy(text.offsets, offsets.items.begin());
  std::ranges::copy(text.bytes, bytes.items.begin());
  return nb::make_tuple(offsets.object, bytes.object);
}

}  // namespace

nb::tuple capsules_of(const ArrowChunk& chunk) {
  const nb::capsule type = empty_capsule<ArrowSchema>("arrow_schema");
  const nb::capsule values = empty_capsule<ArrowArray>("arrow_array");
  chunk.lend(*static_cast<ArrowSchema*>(type.data()), *static_cast<ArrowArray*>(values.data()));
  return nb::make_tuple(type, values);
}

void bind_arrow(nb::module_& module) { module.def("first_column_text", first_column_text); }

}  // namespace shallowblocker::python
