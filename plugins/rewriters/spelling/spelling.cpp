#include <unicode/uchar.h>

#include <map>
#include <set>
#include <utility>

#include "characters.hpp"
#include "romaniser.hpp"
#include "shallowblocker/hashed_value.hpp"
#include "shallowblocker/rewriter.hpp"
#include "short_forms.hpp"
#include "survey.hpp"
#include "variants.hpp"

namespace shallowblocker::spelling {
namespace {

class Spelling final : public Rewriter {
 public:
  static std::vector<Option> options() {
    const std::string chosen = "; chosen from the data if left out";
    return {
        Option::boolean("romanise", "Write other scripts in Latin letters" + chosen).optional(),
        Option::text("keep", "Scripts, such as Cyrillic or Han, whose words count as they were written too" + chosen)
            .list()
            .optional(),
        Option::boolean("umlauts", "Take ae, oe and ue for ä, ö and ü" + chosen).optional(),
        Option::text("initials", "Columns of people's names, which also get their initials" + chosen).list().optional(),
        Option::group(
            "acronyms",
            {Option::text("in", "The column"),
             Option::text("only",
                          "The acronyms to give, in lower case; any if left out. A learned one is written as a hash")
                 .list()
                 .optional()},
            "Columns of names that also get their acronyms" + chosen)
            .list()
            .optional(),
    };
  }

  explicit Spelling(Options options)
      : options_(std::move(options)), romanises_(is_on("romanise")), umlauts_(is_on("umlauts")) {
    for (const Value& name : items_of(options_["keep"])) {
      const std::int32_t script = u_getPropertyValueEnum(UCHAR_SCRIPT, name.as_text().c_str());
      if (script < 0) {
        throw InputError(name.location(),
                         "there is no script '" + name.as_text() + "'; expected a name such as Cyrillic");
      }
      kept_.insert(static_cast<UScriptCode>(script));
    }
    for (const Value& column : items_of(options_["initials"])) {
      initials_.insert(column.as_text());
    }
    for (const Value& each : items_of(options_["acronyms"])) {
      std::set<TokenKey>& only = acronyms_[each["in"].as_text()];
      for (const Value& acronym : items_of(each["only"])) {
        only.insert(hash_in(acronym.as_text()).value_or(token_key(in_lower_case(acronym.as_text()))));
      }
    }
  }

  [[nodiscard]] PluginRef settle(Workspace& workspace) const override {
    PluginRef settled = options_;
    const auto choose = [&](const char* option, const auto& survey) {
      if (options_[option].is_null()) {
        settled.set(option, survey());
      }
    };
    std::optional<ShortForms> found;
    const auto short_forms = [&] { return found ? *found : found.emplace(find_short_forms(workspace)); };
    choose("romanise", [&] { return Value::boolean(wants_romanising(workspace)); });
    choose("keep", [&] { return settled["romanise"].as_boolean() ? scripts_to_keep(workspace) : Value::list(); });
    choose("umlauts", [&] { return Value::boolean(wants_umlauts(workspace)); });
    choose("initials", [&] { return short_forms().initials; });
    choose("acronyms", [&] { return short_forms().acronyms; });
    for (const Value& column : settled["initials"].items()) {
      workspace.detail("Initials are matched to given names in '" + column.as_text() + "'.");
    }
    for (const Value& each : settled["acronyms"].items()) {
      workspace.detail("Acronyms are matched to full names in '" + each["in"].as_text() + "'.");
    }
    return settled.set("use", Value::text("spelling"));
  }

  bool rewrite(std::string_view value, const std::string& column, std::string& out) const override {
    const auto acronyms = acronyms_.find(column);
    const bool has_short_forms = acronyms != acronyms_.end() || initials_.contains(column);
    if (!has_short_forms && !umlauts_ && is_ascii(value) && value.find('&') == value.npos) {
      return false;
    }
    out = without_variants(value);
    if (has_short_forms) {
      Name name;
      name.read(out);
      out += (initials_.contains(column) ? initials_of(name) : "") +
             (acronyms != acronyms_.end() ? acronyms_of(name, acronyms->second) : "");
    }
    if (romanises_ && !is_ascii(out)) {
      out = romaniser_(out, kept_);
    }
    if (umlauts_) {
      shorten_umlauts(out);
    }
    return out != value;
  }

 private:
  static std::vector<Value> items_of(const Value& list) { return list.is_null() ? std::vector<Value>() : list.items(); }
  [[nodiscard]] bool is_on(const char* option) const {
    return !options_[option].is_null() && options_[option].as_boolean();
  }

  /// All of them, and the first alone, which is all that many tables have.
  static std::string initials_of(const Name& name) {
    const std::optional<Name::Person> person = name.person();
    if (!person || person->initials.empty()) {
      return "";
    }
    const std::string first = first_letter(person->initials);
    return ' ' + person->initials + (first == person->initials ? "" : ' ' + first);
  }

  static std::string acronyms_of(const Name& name, const std::set<TokenKey>& only) {
    std::string words;
    for (const std::string& acronym : name.acronyms()) {
      words += only.empty() || only.contains(token_key(acronym)) ? ' ' + acronym : "";
    }
    return words;
  }

  Options options_;
  bool romanises_;
  bool umlauts_;
  std::set<UScriptCode> kept_;
  std::set<std::string> initials_;
  std::map<std::string, std::set<TokenKey>> acronyms_;  ///< By column: the hashes of those to give.
  Romaniser romaniser_;
};

}  // namespace
}  // namespace shallowblocker::spelling

SHALLOWBLOCKER_PLUGIN(shallowblocker::spelling::Spelling, "spelling",
                      "Brings together the ways to write one name: scripts, letter variants, initials and acronyms");
