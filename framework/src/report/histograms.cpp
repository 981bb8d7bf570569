#include "report/histograms.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/phrases.hpp"
#include "report/html.hpp"

namespace shallowblocker::html {
namespace {

struct Bin {
  std::string meaning;  ///< Shown on pointing at it.
  std::string tick;     ///< On the axis, or empty.
  std::uint64_t count = 0;
};

/// The least of 1, 2 or 5 times a power of ten that is not below `size`.
double round_step(double size) {
  const double power = std::pow(10.0, std::floor(std::log10(size)));
  return power * (size <= power ? 1 : size <= 2 * power ? 2 : size <= 5 * power ? 5 : 10);
}

/// `tick_place` is where in its column a tick stands: 0 at the left edge, 0.5 in the middle. `cut` is in columns from
/// the left.
std::string column_chart(std::span<const Bin> bins, double tick_place, std::string_view noun, std::string_view axis,
                         std::optional<double> cut = {}) {
  constexpr double start = 78;
  constexpr double breadth = 385;
  constexpr double base = 170;
  constexpr double height = 160;
  const auto most = static_cast<double>(std::max<std::uint64_t>(std::ranges::max(bins, {}, &Bin::count).count, 1));
  const double step = std::max(round_step(most / 4), 1.0);
  const auto steps = static_cast<int>(std::ceil(most / step));

  std::string svg = fmt::format(
      R"(<svg class="columns" viewBox="0 0 480 212" role="img" aria-label="{}" font-size="12" fill="currentColor">)",
      escaped(axis));
  for (int line = 0; line <= steps; ++line) {
    const double y = base - height * line / steps;
    svg += fmt::format(R"(<path d="M{} {:.1f}h{}"/><text x="{}" y="{:.1f}" text-anchor="end">{}</text>)", start, y,
                       breadth, start - 6, y + 4, with_commas(std::llround(line * step)));
  }
  const double each = breadth / static_cast<double>(bins.size());
  for (std::size_t i = 0; i < bins.size(); ++i) {
    const double x = start + each * static_cast<double>(i);
    if (bins[i].count > 0) {
      // However few it stands for, a column stays visible.
      const double tall = std::max(height * static_cast<double>(bins[i].count) / (step * steps), 1.5);
      svg += fmt::format(R"(<rect x="{:.1f}" y="{:.1f}" width="{:.1f}" height="{:.1f}"><title>{}: {}</title></rect>)",
                         x + each * 0.06, base - tall, each * 0.88, tall, escaped(bins[i].meaning),
                         escaped(counted(bins[i].count, noun)));
    }
    if (!bins[i].tick.empty()) {
      svg += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)", x + each * tick_place, base + 16,
                         escaped(bins[i].tick));
    }
  }
  if (cut && *cut >= 0 && *cut <= static_cast<double>(bins.size())) {
    svg +=
        fmt::format(R"(<path class="cut" d="M{0:.1f} {1}V{2}"/><text x="{3:.1f}" y="{4}" text-anchor="end">cut</text>)",
                    start + each * *cut, base, base - height, start + each * *cut - 4, base - height + 12);
  }
  return svg + fmt::format(R"(<text x="{}" y="{}" text-anchor="middle">{}</text></svg>)", start + breadth / 2,
                           base + 36, escaped(axis));
}

}  // namespace

std::string score_histogram(std::span<const Pair> pairs, double lowest, double highest, std::string_view noun,
                            std::optional<double> cut) {
  // The second bound keeps edges apart in their four printed digits, also when all scores are equal.
  const double size = std::max(std::abs(lowest), std::abs(highest));
  const double step = round_step(std::max({(highest - lowest) / 55, size / 500, size == 0 ? 0.01 : 0.0}));
  // A score of 0.3 is a float a little beside 0.3, and belongs in the bin that starts there.
  const auto number_of_bin = [&](double score) { return std::llround(std::floor(score / step + 1e-4)); };
  const long long first = number_of_bin(lowest);
  const long long count = std::max(number_of_bin(highest) - first + 1, 10LL);
  const long long every = std::llround(round_step(static_cast<double>(count) * step / 7) / step);

  std::vector<Bin> bins;
  for (long long i = first; i < first + count; ++i) {
    const double edge = static_cast<double>(i) * step;
    bins.push_back({fmt::format("{:.4g} up to {:.4g}", edge, edge + step),
                    i % std::max(every, 1LL) == 0 ? fmt::format("{:.4g}", edge) : ""});
  }
  for (const Pair& pair : pairs) {
    ++bins[std::clamp(number_of_bin(pair.score) - first, 0LL, count - 1)].count;
  }
  return column_chart(bins, 0, noun, "Score", cut ? std::optional(*cut / step - static_cast<double>(first)) : cut);
}

std::string pair_count_histogram(std::span<const std::uint32_t> counts) {
  constexpr std::array<std::uint32_t, 11> starts{0, 1, 2, 3, 4, 5, 10, 20, 50, 100, 1000};
  std::vector<Bin> bins;
  for (std::size_t i = 0; i < starts.size(); ++i) {
    const std::string from = with_commas(starts[i]);
    if (i + 1 == starts.size()) {
      bins.push_back({from + " or more pairs", "1k+"});
    } else if (starts[i + 1] == starts[i] + 1) {
      bins.push_back({counted(starts[i], "pair"), from});
    } else {
      bins.push_back({fmt::format("{} to {} pairs", from, starts[i + 1] - 1), from + '+'});
    }
  }
  for (const std::uint32_t count : counts) {
    ++bins[std::ranges::upper_bound(starts, count) - starts.begin() - 1].count;
  }
  return column_chart(bins, 0.5, "record", "Pairs that a record is in");
}

}  // namespace shallowblocker::html
