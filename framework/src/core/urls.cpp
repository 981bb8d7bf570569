#include "core/urls.hpp"

#include <algorithm>
#include <cctype>
#include <optional>
#include <utility>

#include "core/phrases.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t nowhere = std::string_view::npos;

/// Takes what stands before the first of `ends` off the text, and that character too.
std::string_view take_until(std::string_view& text, std::string_view ends) {
  const std::string_view piece = text.substr(0, text.find_first_of(ends));
  text.remove_prefix(std::min(piece.size() + 1, text.size()));
  return piece;
}

bool is_encoded(std::string_view text) {
  const auto is_hex = [](unsigned char c) { return std::isxdigit(c) != 0; };
  for (std::size_t at = text.find('%'); at != nowhere; at = text.find('%', at + 1)) {
    const std::string_view digits = text.substr(at + 1, 2);
    if (digits.size() < 2 || digits == "00" || !std::ranges::all_of(digits, is_hex)) {
      return false;
    }
  }
  return std::ranges::none_of(text, [](unsigned char c) { return c <= ' '; });
}

/// `one:5432,[::1]:5433`
bool has_numbered_ports(std::string_view hosts) {
  while (!hosts.empty()) {
    std::string_view host = take_until(hosts, ",");
    host.remove_prefix(host.starts_with('[') ? host.find(']') + 1 : 0);
    take_until(host, ":");
    if (host.find_first_not_of("0123456789") != nowhere) {
      return false;
    }
  }
  return true;
}

bool mentions_secret(std::string_view text) {
  const std::string lower = lower_case(text);
  return std::ranges::any_of(std::initializer_list<const char*>{"pass", "pwd", "secret", "token", "_key"},
                             [&](const char* word) { return lower.find(word) != nowhere; });
}

/// What may be shown of `user:password@host:port/database?key=value`. Nothing if it has another form.
std::optional<std::string> public_part(std::string_view rest) {
  if (!is_encoded(rest)) {
    return std::nullopt;
  }
  std::string shown;
  if (rest.find('@') != nowhere) {
    std::string_view login = take_until(rest, "@");
    if (login.find_first_of("/?") != nowhere || rest.find('@') != nowhere) {
      return std::nullopt;
    }
    shown = std::string(take_until(login, ":")) + '@';
  }
  const std::string_view place = take_until(rest, "?");
  if (!has_numbered_ports(place.substr(0, place.find('/')))) {
    return std::nullopt;
  }
  shown += place;
  for (char joint = '?'; !rest.empty();) {
    const std::string_view parameter = take_until(rest, "&");
    const std::string_view key = parameter.substr(0, parameter.find('='));
    if (std::ranges::count(parameter, '=') != 1 || key.find('%') != nowhere) {
      return std::nullopt;
    }
    if (key == "passfile" || !mentions_secret(key)) {
      shown.append(1, std::exchange(joint, '&')).append(parameter);
    }
  }
  return shown;
}

}  // namespace

bool is_url(std::string_view path) {
  const std::size_t end = path.find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789+:");
  return end != nowhere && end > 2 && path.substr(end - 1).starts_with("://");
}

bool is_well_formed(std::string_view url) { return public_part(url.substr(url.find("://") + 3)).has_value(); }

std::string without_password(std::string_view text) {
  // Python's `Path` makes one slash of the two.
  const std::size_t slash = text.find(":/");
  if (slash == nowhere) {
    return std::string(text);
  }
  const std::size_t start = slash + (text.substr(slash).starts_with("://") ? 3 : 2);
  const std::string_view rest = text.substr(start);
  const bool has_login = rest.find('@', rest.find(':')) != nowhere;
  if (!has_login && !mentions_secret(rest.substr(std::min(rest.find('?'), rest.size())))) {
    return std::string(text);
  }
  return std::string(text.substr(0, start)) + public_part(rest).value_or("...");
}

}  // namespace shallowblocker
