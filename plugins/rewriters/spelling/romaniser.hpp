#pragma once

#include <unicode/translit.h>
#include <unicode/uscript.h>

#include <map>
#include <memory>
#include <mutex>
#include <set>
#include <string>
#include <string_view>
#include <unordered_map>

namespace shallowblocker::spelling {

/// The script of a letter that is not Latin, and else USCRIPT_COMMON. Kana count as Han, which they are written among.
UScriptCode other_script(UChar32 character);

/// Writes other scripts in Latin letters. Any thread.
class Romaniser {
 public:
  /// Words in the scripts `kept` are added at the end as they were.
  [[nodiscard]] std::string operator()(std::string_view text, const std::set<UScriptCode>& kept) const;

 private:
  std::string latin_for(std::string_view word, UScriptCode script) const;

  // ICU's rules are slow to load and to apply, and take a lock of their own anyway.
  mutable std::mutex mutex_;
  mutable std::map<UScriptCode, std::unique_ptr<icu::Transliterator>> rules_;
  mutable std::unordered_map<std::string, std::string> known_;
};

}  // namespace shallowblocker::spelling
