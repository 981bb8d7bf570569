#define XXH_INLINE_ALL
#include <xxhash.h>

#include "shallowblocker/tokenizer.hpp"

namespace shallowblocker {

TokenKey token_key(std::string_view token) { return XXH3_64bits(token.data(), token.size()); }

TokenKey token_key(std::u32string_view token) { return XXH3_64bits(token.data(), token.size() * sizeof(char32_t)); }

}  // namespace shallowblocker
