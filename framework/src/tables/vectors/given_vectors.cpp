#include "tables/vectors/given_vectors.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <charconv>
#include <cmath>

#include "core/phrases.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/column_roles.hpp"
#include "tables/table_builder.hpp"

namespace shallowblocker {
namespace {

constexpr std::size_t widest_vector = 65536;

/// Returns false at anything but numbers between brackets, commas and spaces.
bool parse_numbers(std::string_view text, std::vector<double>& numbers) {
  constexpr std::string_view between = "[](){}, ;\t\r\n";
  numbers.clear();
  for (std::size_t at = text.find_first_not_of(between); at != text.npos;) {
    const auto [end, error] = std::from_chars(text.begin() + at, text.end(), numbers.emplace_back());
    if (error != std::errc() || (end != text.end() && between.find(*end) == between.npos)) {
      return false;
    }
    at = text.find_first_not_of(between, static_cast<std::size_t>(end - text.begin()));
  }
  return true;
}

}  // namespace

RecordVectors make_vectors(std::size_t rows, std::size_t width, const std::function<void(Row, std::span<double>)>& fill,
                           const std::function<Location(Row)>& place) {
  if (width < 2 || width > widest_vector) {
    throw InputError(place(0),
                     fmt::format("a vector needs from 2 to {} numbers, found {}", with_commas(widest_vector), width));
  }
  const auto values = std::make_shared<Buffer<std::int16_t>>(rows * width);
  parallel_for(rows, 256, [&](const Chunk& chunk) {
    std::vector<double> numbers(width);
    for (auto row = static_cast<Row>(chunk.begin); row < chunk.end; ++row) {
      fill(row, numbers);
      double largest = 0;
      for (const double number : numbers) {
        if (!std::isfinite(number)) {
          throw InputError(place(row),
                           fmt::format("the vector of row {} (counted from 0) holds {}; give zeros for a record "
                                       "that has none",
                                       row, std::isnan(number) ? "NaN" : "an infinity"));
        }
        largest = std::max(largest, std::abs(number));
      }
      double squares = 0;
      for (double& number : numbers) {
        number = largest > 0 ? number / largest : 0;
        squares += number * number;
      }
      const double factor = squares > 0 ? RecordVectors::unit / std::sqrt(squares) : 0;
      std::ranges::transform(numbers, values->data() + row * width,
                             [&](double number) { return static_cast<std::int16_t>(std::lround(number * factor)); });
    }
  });
  return {width, *values, values};
}

RecordVectors make_vectors(const std::string& name, std::span<const float> values, std::size_t width) {
  return make_vectors(
      values.size() / std::max<std::size_t>(width, 1), width,
      [&](Row row, std::span<double> numbers) {
        std::ranges::copy(values.subspan(row * width, width), numbers.begin());
      },
      [&](Row /*row*/) { return Location{name}; });
}

Table with_vectors(const Table& table, RecordVectors vectors, const std::string& source) {
  if (vectors.rows() != table.rows()) {
    throw InputError({source},
                     fmt::format("has {}, but {} has {}; each record needs one, in the table's order",
                                 counted(vectors.rows(), "vector"), table.name(), counted(table.rows(), "record")));
  }
  const auto data = std::make_shared<Table::Data>(table.data());
  data->vectors = std::move(vectors);
  return Table(data);
}

Table with_vectors_of_column(const Table& table, const std::string& column) {
  const std::optional<std::size_t> found = find_column(table.columns(), column);
  if (table.rows() == 0) {
    return table;
  }
  if (!found) {
    throw InputError({table.name()}, "there is no column " + in_quotes(column) +
                                         " to take vectors from, and no such file" +
                                         suggestion(column, table.columns()));
  }
  const auto numbers_of = [&](Row row, std::size_t width) {
    std::vector<double> numbers;
    const std::string whose = fmt::format("in column {}, the record {} ", in_quotes(column), in_quotes(table.id(row)));
    if (!parse_numbers(table.value(row, *found), numbers)) {
      throw InputError({table.name()}, whose + "has something other than a list of numbers");
    }
    if (width > 0 && !numbers.empty() && numbers.size() != width) {
      throw InputError({table.name()},
                       whose + fmt::format("has {} that are not null or NaN, where an earlier one has {}",
                                           counted(numbers.size(), "number"), width));
    }
    return numbers;
  };
  std::size_t width = 0;
  for (Row row = 0; row < table.rows() && width == 0; ++row) {
    width = numbers_of(row, 0).size();
  }
  Table::Data shape = table.data().without_rows();
  shape.id_is_guessed = table.data().id_is_guessed;
  std::erase(shape.text_columns, *found);
  shape.vectors = make_vectors(
      table.rows(), width,
      [&](Row row, std::span<double> numbers) {
        std::ranges::fill(numbers, 0);
        std::ranges::copy(numbers_of(row, width), numbers.begin());
      },
      [&](Row /*row*/) { return Location{table.name()}; });
  return build_table(std::move(shape), table.rows(), [&](Row begin, Row end, TableBuilder& builder) {
    std::vector<std::string_view> cells(table.columns().size());
    for (Row row = begin; row < end; ++row) {
      for (std::size_t each = 0; each < cells.size(); ++each) {
        cells[each] = each == found ? std::string_view() : table.cell(row, each);
      }
      builder.add(table.id(row), cells);
    }
  });
}

void refuse_vectors_as_text(const Table& table, const ReadOptions& options) {
  constexpr std::size_t many = 32;
  std::vector<double> numbers;
  for (const std::size_t column :
       table.rows() == 0 || !options.columns.empty() ? std::span<const std::size_t>() : table.text_columns()) {
    if (parse_numbers(table.value(0, column), numbers) && numbers.size() >= many &&
        std::ranges::any_of(numbers, [](double number) { return number != std::floor(number); })) {
      throw InputError({table.name()}, in_quotes(table.columns()[column]) +
                                           " looks like embeddings, whose digits would drown the text; name it with "
                                           "--vectors, leave it out with --exclude, or list it in --columns");
    }
  }
}

void require_like_vectors(std::span<const Table> tables) {
  const Table& widest = *std::ranges::max_element(tables, {}, [](const Table& table) { return table.vectors().width; });
  for (const Table& table : tables) {
    const std::size_t width = table.vectors().width;
    if (table.rows() > 0 && width != widest.vectors().width) {
      throw InputError({table.name()},
                       fmt::format("has {}, but {} has vectors of {} numbers; all must come from one model",
                                   width == 0 ? "no vectors" : fmt::format("vectors of {} numbers", width),
                                   widest.name(), widest.vectors().width));
    }
  }
}

}  // namespace shallowblocker
