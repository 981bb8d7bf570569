#include "roles.hpp"

#include <algorithm>
#include <optional>
#include <set>
#include <vector>

#include "shallowblocker/text.hpp"

namespace shallowblocker::probability {
namespace {

struct HeaderWords {
  ColumnRole role;
  /// Any of these as a word of the header, or as two neighbouring words together.
  std::string_view words;
};

/// The first that fits counts: `birth_place` is an address, `email_address` an e-mail address, `last_updated` nothing.
constexpr std::array<HeaderWords, 13> header_words{{
    {ColumnRole::text,
     " updated modified created timestamp loaded imported inserted source price cost lat latitude lon lng long "
     "longitude description notes comment status "},
    {ColumnRole::email, " email emailaddress mail courriel correo "},
    {ColumnRole::phone, " phone telephone tel mobile cell cellphone fax telefon telefono telefone handy "},
    {ColumnRole::address,
     " address addr street road city town suburb zip zipcode postcode postalcode postal place birthplace county state "
     "province region house strasse plz ort adresse ville rue direccion calle ciudad indirizzo "},
    {ColumnRole::birth_date,
     " dob birth birthdate birthday born dateofbirth yob geburtsdatum geburtstag geboren naissance nacimiento nascita "
     "nascimento geboortedatum "},
    {ColumnRole::sex, " sex gender geschlecht sexe sexo sesso geslacht "},
    {ColumnRole::surname,
     " surname lastname namelast lname familyname maiden nachname familienname apellido apellidos cognome sobrenome "
     "achternaam "},
    {ColumnRole::given_name, " given givenname forename firstname namefirst fname middlename vorname prenom voornaam "},
    {ColumnRole::identifier,
     " ssn socsec nino nhs passport license licence doi pmid isbn issn ean upc gtin sku mpn vin iban vat taxid npi "
     "duns lei modelno modelnumber partno partnumber serial "},
    {ColumnRole::code, " size capacity volume issue pages edition year country "},
    {ColumnRole::name,
     " name fullname company organisation organization business firm firma employer vendor supplier customer payee "
     "owner nom nombre nome naam "},
    // Alone, these are parts of a person's name.
    {ColumnRole::given_name, " <first> <middle> "},
    {ColumnRole::surname, " <last> <family> "},
}};

bool is_digit(char32_t character) { return character - U'0' < 10; }

/// `dateOfBirth2` gives date, of and birth.
std::vector<std::string> words_of(std::string_view header) {
  std::u32string cased;
  normalize(header, {.fold_case = false}, cased);
  std::vector<std::string> words(1);
  char32_t previous = U' ';
  for (const char32_t character : cased) {
    const bool is_letter = character < 0x80 && (character | 0x20U) - U'a' < 26;
    if (!words.back().empty() && (!is_letter || (character < U'a' && previous >= U'a'))) {
      words.emplace_back();
    }
    if (is_letter) {
      words.back() += static_cast<char>(character | 0x20U);
    }
    previous = character;
  }
  std::erase(words, "");
  return words;
}

std::optional<ColumnRole> role_in_header(std::string_view header) {
  const std::vector<std::string> words = words_of(header);
  std::vector<std::string> terms = words;
  for (std::size_t i = 1; i < words.size(); ++i) {
    terms.push_back(words[i - 1] + words[i]);
  }
  if (words.size() == 1) {
    terms.push_back('<' + words.front() + '>');
  }
  if (std::ranges::count(words, "and") > 0) {
    terms = {words.back().ends_with("name") ? "name" : ""};  // `first_and_surname`
  }
  for (const HeaderWords& known : header_words) {
    const auto is_known = [&](const std::string& term) {
      return known.words.find(' ' + term + ' ') != std::string_view::npos;
    };
    if (std::ranges::any_of(terms, is_known)) {
      return known.role;
    }
  }
  return std::nullopt;
}

std::size_t digits_in(std::string_view value) {
  return static_cast<std::size_t>(std::ranges::count_if(value, [](unsigned char byte) { return is_digit(byte); }));
}

bool is_email(std::string_view value) {
  return std::ranges::count(value, '@') == 1 && value.find('.', value.find('@')) != std::string_view::npos;
}

bool is_phone(std::string_view value) {
  const std::size_t digits = digits_in(value);
  return digits >= 10 && digits <= 15 && value.find_first_not_of("0123456789+()-./ ") == std::string_view::npos &&
         value.find_first_of("+( -") != std::string_view::npos;
}

bool is_sex(std::string_view value) {
  const std::vector<std::string> words = words_of(value);
  return words.size() == 1 && (words[0] == "m" || words[0] == "f" || words[0] == "male" || words[0] == "female");
}

bool is_whole_number(std::string_view value) {
  value.remove_suffix(value.ends_with(".0") ? 2 : 0);
  return digits_in(value) == value.size();
}

/// One word of some length, and much of it digits.
bool is_code(std::string_view value) {
  return value.size() >= 7 && value.find(' ') == std::string_view::npos && 2 * digits_in(value) >= value.size();
}

}  // namespace

ColumnRole role_named(std::string_view name) {
  return static_cast<ColumnRole>(std::ranges::find(scoring::role_names, name) - scoring::role_names.begin());
}

ColumnRole guess_role(std::string_view header, std::span<const std::string_view> values, char type) {
  const auto most = [&](const auto& fits) {
    return !values.empty() && 5 * std::ranges::count_if(values, fits) >= 4 * std::ssize(values);
  };
  if (most(is_email)) {
    return ColumnRole::email;
  }
  const bool has_digits = most([](std::string_view value) { return digits_in(value) > 0; });
  if (const std::optional<ColumnRole> named = role_in_header(header)) {
    const bool is_name = named == ColumnRole::name || named == ColumnRole::given_name || named == ColumnRole::surname;
    // `customer_no` is no name, and `mail_opt_in` no address.
    if (named != ColumnRole::email && !(is_name && most(is_code)) && !(named == ColumnRole::phone && !has_digits)) {
      return *named;
    }
  }
  if (type == 'd') {
    return ColumnRole::date;
  }
  if (most(is_sex)) {
    return ColumnRole::sex;
  }
  if (most(is_phone)) {
    return ColumnRole::phone;
  }
  if (type != 'p' && most(is_code) && (type != 'n' || most(is_whole_number)) &&
      3 * std::set(values.begin(), values.end()).size() > values.size()) {
    return ColumnRole::identifier;
  }
  return most(is_whole_number) ? ColumnRole::code : ColumnRole::text;
}

}  // namespace shallowblocker::probability
