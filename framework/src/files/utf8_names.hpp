#pragma once

#include <clocale>

namespace shallowblocker {

/// libarchive spells the names in an archive by the thread's locale. While this lives, that is UTF-8.
class Utf8Names {
 public:
  Utf8Names() {
    static const locale_t utf8 = newlocale(LC_CTYPE_MASK, "C.UTF-8", nullptr);
    outer_ = uselocale(utf8);
  }
  Utf8Names(const Utf8Names&) = delete;
  Utf8Names& operator=(const Utf8Names&) = delete;
  ~Utf8Names() { uselocale(outer_); }

 private:
  locale_t outer_;
};

}  // namespace shallowblocker
