// Values as a YAML document, by yaml-cpp's emitter.

#include <fmt/format.h>
#include <unicode/utf.h>
#include <unicode/utf8.h>
#include <yaml-cpp/emitter.h>

#include <cstdint>
#include <stdexcept>

#include "config/yaml.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t flow_width = 100;

// The emitter turns a noncharacter, such as the U+FFFE of a misread byte-order mark, into U+FFFD. So each goes through
// it as a zero byte, which no value holds, and its code in hexadecimal, and then becomes the escape \U.

std::string with_noncharacters_hidden(std::string_view text) {
  std::string hidden;
  for (std::size_t start = 0, end = 0; start < text.size(); start = end) {
    UChar32 code = 0;
    U8_NEXT(reinterpret_cast<const std::uint8_t*>(text.data()), end, text.size(), code);
    hidden += code > 0 && U_IS_UNICODE_NONCHAR(code) ? fmt::format("{}{:08X}", '\0', code)
                                                     : std::string(text.substr(start, end - start));
  }
  return hidden;
}

std::string with_noncharacters_escaped(std::string yaml) {
  constexpr std::string_view zero = "\\x00";
  for (std::size_t at = yaml.find('\\'); at != std::string::npos; at = yaml.find('\\', at + 2)) {
    if (yaml.compare(at, zero.size(), zero) == 0) {
      yaml.replace(at, zero.size(), "\\U");
    }
  }
  return yaml;
}

/// `room` is what is left of the line. A map or list that fits there is written in flow style.
void emit(YAML::Emitter& out, const Value& value, std::size_t indent, std::size_t room) {
  if (value.is_null()) {
    out << YAML::LowerNull << YAML::Null;
    return;
  }
  if (value.type() == Value::Type::scalar) {
    // Left to itself, the emitter leaves some texts unquoted that its parser does not read back.
    out << (value.to_string() == value.as_text() ? YAML::Auto : YAML::DoubleQuoted)
        << with_noncharacters_hidden(value.as_text());
    return;
  }
  const bool is_map = value.type() == Value::Type::map;
  const bool is_flow = room == SIZE_MAX || value.items().empty() || value.to_string().size() <= room;
  out << (is_flow ? YAML::Flow : YAML::Block) << (is_map ? YAML::BeginMap : YAML::BeginSeq);
  for (std::size_t i = 0; i < value.items().size(); ++i) {
    const std::size_t used = indent + 2 + (is_map ? value.keys()[i].as_text().size() : 0);
    if (is_map) {
      emit(out, value.keys()[i], indent, 0);
    }
    emit(out, value.items()[i], indent + 2, is_flow ? SIZE_MAX : flow_width - std::min(used, flow_width));
  }
  out << (is_map ? YAML::EndMap : YAML::EndSeq);
}

}  // namespace

std::string format_yaml(const Value& map) {
  YAML::Emitter out;
  emit(out, map, 0, 0);
  if (!out.good()) {
    throw std::logic_error("cannot write YAML: " + out.GetLastError());
  }
  return with_noncharacters_escaped(out.c_str()) + '\n';
}

}  // namespace shallowblocker
