#include "tables/text/read_options.hpp"

#include "core/phrases.hpp"
#include "files/decode.hpp"

namespace shallowblocker {
namespace {

std::vector<std::string> texts_of(const Value& value) {
  if (value.type() != Value::Type::list) {
    return {value.as_text()};
  }
  std::vector<std::string> texts;
  for (const Value& item : value.items()) {
    texts.push_back(item.as_text());
  }
  return texts;
}

std::string separator_of(const Value& value) {
  const std::string& text = value.as_text();
  for (const auto& [word, separator] :
       {std::pair{"comma", ","}, std::pair{"semicolon", ";"}, std::pair{"tab", "\t"}, std::pair{"\\t", "\t"},
        std::pair{"pipe", "|"}, std::pair{"space", " "}, std::pair{"none", ""}}) {
    if (lower_case(text) == word) {
      return separator;
    }
  }
  if (text.empty() || text.size() > 8 || text.find_first_of("\"\r\n") != std::string::npos || !is_utf8(text)) {
    throw InputError(value.location(),
                     "expected a separator of a few characters, or comma, semicolon, tab, pipe, space or none; found " +
                         in_quotes(text));
  }
  return text;
}

char quote_of(const Value& value) {
  const std::string& text = value.as_text();
  if (text == "none") {
    return '\0';
  }
  if (text == "double" || text == "single") {
    return text == "double" ? '"' : '\'';
  }
  if (text.size() != 1 || text[0] <= ' ' || text[0] > '~' || text[0] == '\\') {
    throw InputError(value.location(),
                     "expected one quote character, or double, single or none; found " + found(value));
  }
  return text[0];
}

}  // namespace

std::vector<Option> table_options() {
  return {
      Option::text("id", "The id column; none numbers the rows from 0").optional(),
      Option::text("columns", "The columns to compare; all but the id if left out").list().optional(),
      Option::text("exclude", "Columns not to compare").list().optional(),
      Option::text("format",
                   "What the file holds: csv (any delimited text), tsv, json, jsonl, lines, parquet, arrow, workbook, "
                   "database, references, or a format plugin")
          .optional(),
      Option::text("sheet", "The sheet of a workbook, or the list in a JSON document, where there are several")
          .optional(),
      Option::text("table", "The table or view of a database, where there are several").optional(),
      Option::text("query", "A SELECT statement, whose rows are read from a database in place of a table").optional(),
      Option::text("separator", "What stands between values: characters, or comma, semicolon, tab, pipe, space or none")
          .optional(),
      Option::text("quote", "What stands around values: a character, or double, single or none").optional(),
      Option::choice("escape", {"doubled", "backslash"}, "How a quote is written inside a quoted value").optional(),
      Option::text("encoding", "The character encoding, such as utf-8, windows-1251 or shift_jis").optional(),
      Option::boolean("header", "Whether the first row names the columns").optional(),
      Option::integer("skip_lines", "Lines to skip at the top of the file").range(0).optional(),
      Option::text("missing", "The values that mean a missing value; none keeps every value").list().optional(),
      Option::text("country_columns", "The columns of country codes, in which NA is Namibia and not a missing value")
          .list()
          .optional(),
      Option::path("vectors", "Your own embeddings: a .npy file with a row for each record").optional(),
      Option::text("vector_column", "A column that holds your own embeddings, as lists of numbers").optional(),
  };
}

ReadOptions read_options(const Value& checked) {
  const auto given = [&](std::string_view key) {
    const Value* value = checked.is_null() ? nullptr : checked.find(key);
    return value != nullptr && !value->is_null() ? value : nullptr;
  };
  ReadOptions options;
  if (const Value* id = given("id")) {
    options.id = id->as_text();
  }
  if (const Value* columns = given("columns")) {
    options.columns = texts_of(*columns);
  }
  if (const Value* exclude = given("exclude")) {
    options.exclude = texts_of(*exclude);
  }
  if (const Value* format = given("format")) {
    const std::string& word = format->as_text();
    if (word == "csv" || word == "tsv") {
      options.format = TableFormat::delimited;
    } else if (word == "json" || word == "jsonl" || word == "lines") {
      options.format = word == "lines" ? TableFormat::lines : TableFormat::json;
    } else {
      options.plugin = *format;
    }
    if (word == "tsv") {
      options.separator.emplace(1, '\t');
    }
  }
  if (const Value* sheet = given("sheet")) {
    options.sheet = sheet->as_text();
  }
  if (const Value* table = given("table")) {
    options.table = table->as_text();
  }
  if (const Value* query = given("query")) {
    if (options.table) {
      throw InputError(query->location(), "the rows can come from a table or from a query, not from both");
    }
    options.query = query->as_text();
  }
  if (const Value* separator = given("separator")) {
    options.separator = separator_of(*separator);
  }
  if (const Value* quote = given("quote")) {
    options.quote = quote_of(*quote);
  }
  if (const Value* escape = given("escape")) {
    options.escape = escape->as_text() == "backslash" ? '\\' : '"';
  }
  if (const Value* encoding = given("encoding")) {
    options.encoding = encoding_named(encoding->as_text());
    if (!options.encoding) {
      throw InputError(encoding->location(), "there is no encoding " + found(*encoding) +
                                                 "; expected a name such as utf-8, windows-1251 or shift_jis");
    }
  }
  if (const Value* header = given("header")) {
    options.header = header->as_boolean();
  }
  if (const Value* skip_lines = given("skip_lines")) {
    options.skip_lines = static_cast<std::size_t>(skip_lines->as_integer());
  }
  if (const Value* countries = given("country_columns")) {
    options.country_columns = texts_of(*countries);
  }
  if (const Value* missing = given("missing")) {
    options.missing = texts_of(*missing);
    std::erase(*options.missing, "none");
  }
  if (const Value* vectors = given("vectors")) {
    options.vectors = vectors->as_text();
  }
  if (const Value* column = given("vector_column")) {
    if (options.vectors) {
      throw InputError(column->location(), "the vectors can come from a file or from a column, not from both");
    }
    options.vector_column = column->as_text();
  }
  return options;
}

}  // namespace shallowblocker
