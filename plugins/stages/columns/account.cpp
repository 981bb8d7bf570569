#include "account.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <string>
#include <vector>

namespace shallowblocker::columns {
namespace {

constexpr std::size_t most_named = 8;
constexpr double least_named_share = 0.015;

std::string some_of(std::span<const std::string> names) {
  const std::size_t shown = names.size() <= most_named + 1 ? names.size() : most_named;
  const std::string first = fmt::format("{}", fmt::join(names.first(shown), ", "));
  return shown == names.size() ? first : fmt::format("{} and {} more", first, names.size() - shown);
}

std::string placeholders_of(const Field& field, const Value& texts) {
  std::vector<std::string> shown;
  for (const std::string& value : field.missing) {
    const Value* text = texts.find(value);
    shown.push_back(text != nullptr ? text->as_text() : value);
  }
  return fmt::format("{}", fmt::join(shown, ", "));
}

std::string remark_on(const Column& column, double share, const Value& placeholders) {
  std::string remark = fmt::format("{:.0f}%", 100 * share);
  if (column.field.type != "text") {
    remark += ", as " + column.field.type + 's';
  }
  if (!column.field.missing.empty()) {
    remark += "; taken as empty: " + placeholders_of(column.field, placeholders);
  }
  return remark;
}

}  // namespace

void give_account(Candidates& pool, const Model& model, std::span<const Column> idle, const Value& placeholders) {
  double all = 1e-9;
  for (const Column& column : model.columns) {
    all += std::max(column.weights.counts, 0.0);
  }
  Chart chart{"Columns",
              fmt::format("Each column's part in the evidence for a likely match. Together they make {:.0f}% of a "
                          "pair's similarity, and the whole record the rest.",
                          100 * model.share),
              {}};
  std::vector<std::string> counted;
  std::vector<std::string> others;
  for (const Column& column : model.columns) {
    const double share = std::max(column.weights.counts, 0.0) / all;
    chart.bars.push_back({column.field.label(), remark_on(column, share, placeholders), share});
    if (share >= least_named_share) {
      counted.push_back(fmt::format("{} {:.0f}%", column.field.label(), 100 * share));
    } else {
      others.push_back(column.field.label());
    }
    if (!column.field.missing.empty()) {
      pool.detail(fmt::format("Placeholders in {}, taken as empty: {}", column.field.label(),
                              placeholders_of(column.field, placeholders)));
    }
  }
  for (const Column& column : idle) {
    chart.bars.push_back({column.field.label(), "nothing", 0});
    others.push_back(column.field.label());
  }
  pool.note("Columns that counted: " + (counted.empty() ? "none" : some_of(counted)) +
            (others.empty() ? "." : "; little or not at all: " + some_of(others) + '.'));
  pool.show(std::move(chart));
}

}  // namespace shallowblocker::columns
