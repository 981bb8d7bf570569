#include "tables/typed/typed_cells.hpp"

#include <array>
#include <string>
#include <utility>

#include "tables/typed/arrow_text.hpp"

namespace shallowblocker {
namespace {

template <typename Struct>
void lend_one(const std::shared_ptr<const Struct>& original, Struct& lent) {
  lent = *original;
  lent.private_data = new std::shared_ptr<const Struct>(original);
  lent.release = [](Struct* copy) {
    delete static_cast<std::shared_ptr<const Struct>*>(copy->private_data);
    copy->release = nullptr;
  };
}

/// An array without nulls, of numbers, or of offsets into bytes.
template <typename Number>
ArrowChunk own_chunk(const char* format, Buffer<Number> numbers, std::optional<std::string> bytes = {}) {
  struct Parts {
    Buffer<Number> numbers;
    std::optional<std::string> bytes;
    std::array<const void*, 3> buffers{};
    ArrowSchema type{};
    ArrowArray values{};
  };
  const auto parts = std::make_shared<Parts>(Parts{std::move(numbers), std::move(bytes)});
  parts->buffers = {nullptr, parts->numbers.data(), parts->bytes ? parts->bytes->data() : nullptr};
  parts->type.format = format;
  parts->type.name = "";
  parts->type.flags = ARROW_FLAG_NULLABLE;
  parts->values.length = std::ssize(parts->numbers) - (parts->bytes ? 1 : 0);
  parts->values.n_buffers = parts->bytes ? 3 : 2;
  parts->values.buffers = parts->buffers.data();
  return {{parts, &parts->type}, {parts, &parts->values}};
}

}  // namespace

void ArrowChunk::lend(ArrowSchema& lent_type, ArrowArray& lent_values) const {
  lend_one(type, lent_type);
  lend_one(values, lent_values);
}

bool is_same_type(const ArrowSchema& x, const ArrowSchema& y) {
  bool same = std::string_view(x.format) == y.format && extension_name(x) == extension_name(y) &&
              x.n_children == y.n_children &&
              (x.dictionary == nullptr || y.dictionary == nullptr ? x.dictionary == y.dictionary
                                                                  : is_same_type(*x.dictionary, *y.dictionary));
  const auto name = [](const ArrowSchema* type) { return std::string_view(type->name == nullptr ? "" : type->name); };
  for (std::int64_t i = 0; same && i < x.n_children; ++i) {
    same = name(x.children[i]) == name(y.children[i]) && is_same_type(*x.children[i], *y.children[i]);
  }
  return same;
}

ArrowChunk chunk_of(Buffer<std::int64_t> numbers) { return own_chunk("l", std::move(numbers)); }

ArrowChunk chunk_of(Buffer<float> numbers) { return own_chunk("f", std::move(numbers)); }

ArrowChunk chunk_of_texts(std::size_t count, const std::function<std::string_view(Row)>& text) {
  Buffer<std::int64_t> offsets(count + 1, 0);
  std::string bytes;
  for (Row row = 0; row < count; ++row) {
    offsets[row + 1] = std::ssize(bytes += text(row));
  }
  return own_chunk("U", std::move(offsets), std::move(bytes));
}

}  // namespace shallowblocker
