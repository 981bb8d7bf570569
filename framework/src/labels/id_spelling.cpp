#include "labels/id_spelling.hpp"

#include <algorithm>
#include <functional>
#include <optional>
#include <string>

#include "core/phrases.hpp"
#include "labels/record_finder.hpp"
#include "output/spreadsheet_text.hpp"

namespace shallowblocker {
namespace {

using IdColumn = Buffer<std::string_view>;

/// The columns that name records: their ids, and their tables.
std::vector<IdColumn*> naming_columns(IdPairs& file) {
  std::vector columns{&file.a, &file.tables.front(), &file.tables.back()};
  columns.insert(columns.end(), file.lists_clusters ? 0 : 1, &file.b);
  return columns;
}

IdColumn names_in(IdPairs& file) {
  IdColumn all;
  for (const IdColumn* column : naming_columns(file)) {
    all.insert(all.end(), column->begin(), column->end());
  }
  return all;
}

bool may_be_guarded(std::string_view id) {
  return id.find('\'') != std::string_view::npos &&
         (unguard_cell(id, Guard::formulas) != id || unguard_cell(id, Guard::excel) != id);
}

/// `known` gives the names to be found, and is called only if the file has an apostrophe that could be a guard.
void take_off_guards(IdPairs& file, const std::function<IdColumn()>& known) {
  const std::vector<IdColumn*> columns = naming_columns(file);
  if (std::ranges::none_of(columns, [](const IdColumn* ids) { return std::ranges::any_of(*ids, may_be_guarded); })) {
    return;
  }
  const IdIndex index(known());
  const IdColumn names = names_in(file);
  // Each id counts once, so that nothing is gained by reading two of the file's ids as one.
  const auto found_with = [&](std::optional<Guard> guard) {
    std::vector<bool> found(index.ids().size());
    for (const std::string_view name : names) {
      const Row row = guard && may_be_guarded(name) ? index.find(unguard_cell(name, *guard)) : index.find(name);
      if (row != IdIndex::absent) {
        found[row] = true;
      }
    }
    return std::ranges::count(found, true);
  };
  const auto with_formulas = found_with(Guard::formulas);
  const auto with_excel = found_with(Guard::excel);
  if (std::max(with_formulas, with_excel) > found_with(std::nullopt)) {
    for (IdColumn* column : columns) {
      file.unguard(*column, with_excel > with_formulas ? Guard::excel : Guard::formulas);
    }
  }
}

bool is_digits(std::string_view id) { return !id.empty() && id.find_first_not_of("0123456789") == id.npos; }

bool is_padded(std::string_view id) { return id.size() > 1 && id[0] == '0' && is_digits(id); }

/// The number of digits of all the ids that are numbers, if they have the same and some start with zeros. Else 0.
std::size_t padded_width(std::size_t count, const std::function<std::string_view(Row)>& id_at) {
  std::size_t width = 0;
  bool has_zeros = false;
  for (Row i = 0; i < count; ++i) {
    if (const std::string_view id = id_at(i); is_digits(id)) {
      if (width != 0 && width != id.size()) {
        return 0;
      }
      width = id.size();
      has_zeros = has_zeros || is_padded(id);
    }
  }
  return has_zeros ? width : 0;
}

/// A column that still has a leading zero has lost none.
void restore_zeros(IdPairs& file, IdColumn& ids, std::size_t width) {
  if (width == 0 || std::ranges::any_of(ids, is_padded)) {
    return;
  }
  for (std::string_view& id : ids) {
    if (const std::string_view whole = without_zero_fraction(id); whole.size() < width && is_digits(whole)) {
      id = file.respelt.emplace_back(std::string(width - whole.size(), '0').append(whole));
    }
  }
}

std::size_t padded_width(const Table& table) {
  return padded_width(table.rows(), [&](Row row) { return table.id(row); });
}

std::size_t padded_width(const IdColumn& ids) {
  return padded_width(ids.size(), [&](Row i) { return ids[i]; });
}

}  // namespace

void spell_as_in(std::span<const Table> tables, IdPairs& file) {
  const GivenTables given(tables);
  take_off_guards(file, [&] {
    IdColumn known;
    for (const Table& table : tables) {
      for (Row row = 0; row < table.rows(); ++row) {
        known.push_back(table.id(row));
      }
    }
    for (const GivenTables::Given& each : given.all()) {
      known.emplace_back(each.label);
    }
    return known;
  });
  const std::size_t width_a = padded_width(tables.front());
  const std::size_t width_b = tables.size() == 1 ? width_a : padded_width(tables.back());
  if (file.lists_clusters || !file.tables[0].empty()) {
    // A column may then hold the ids of both tables.
    restore_zeros(file, file.a, width_a == width_b ? width_a : 0);
    restore_zeros(file, file.b, width_a == width_b && !file.lists_clusters ? width_a : 0);
  } else if (width_a == width_b || std::ranges::none_of(width_a > 0 ? file.b : file.a, is_padded)) {
    // Zeros in the other column would show that the file has B's ids first.
    restore_zeros(file, file.a, width_a);
    restore_zeros(file, file.b, width_b);
  }
}

void spell_alike(IdPairs& x, IdPairs& y) {
  take_off_guards(x, [&] { return names_in(y); });
  take_off_guards(y, [&] { return names_in(x); });
  for (const auto& [file, other] : {std::pair(&x, &y), std::pair(&y, &x)}) {
    const bool file_has_zeros =
        std::ranges::any_of(file->a, is_padded) || (!file->lists_clusters && std::ranges::any_of(file->b, is_padded));
    if (file_has_zeros) {
      continue;
    }
    const std::size_t width_a = padded_width(other->a);
    const std::size_t width_b = other->lists_clusters ? width_a : padded_width(other->b);
    // In one table's pairs, the zeros may all be in one column, and the other has as many digits.
    const auto own_or = [](std::size_t width, const IdColumn& ids, std::size_t other_width) {
      const auto fits = [&](std::string_view id) { return id.size() == other_width || !is_digits(id); };
      return width == 0 && std::ranges::all_of(ids, fits) ? other_width : width;
    };
    restore_zeros(*file, file->a, own_or(width_a, other->a, width_b));
    restore_zeros(*file, file->b, file->lists_clusters ? 0 : own_or(width_b, other->b, width_a));
  }
}

}  // namespace shallowblocker
