#include "report/recall_chart.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <vector>

#include "core/phrases.hpp"
#include "core/printable.hpp"
#include "report/html.hpp"

namespace shallowblocker {
namespace {

constexpr double chart_left = 62;
constexpr double chart_right = 740;
constexpr double chart_top = 14;
constexpr double chart_bottom = 434;
constexpr double chart_width = 960;
constexpr double legend_step = 22;

/// Each is readable on white and on near-black.
constexpr std::array colours{"#2b6fe0", "#e8710a", "#1a9e5c", "#d93644", "#9560d8", "#12a3b4", "#d957b0", "#a5763f",
                             "#8a9a12", "#7d8794", "#d4a106", "#5aa9f0", "#f08a80", "#62bd7c", "#b58fc4", "#b5532a"};

/// Blockers differ in their last few percent, so the axis follows the logarithm of the share that is missed.
double stretched(double recall) { return -std::log(1.01 - recall); }

struct Series {
  const Trial* trial;
  const char* colour;
  std::vector<CurvePoint> points;  ///< With the whole run, by rising pairs. None has no pairs, which have no place.
};

std::vector<Series> series_of(std::span<const Trial> trials) {
  std::vector<Series> all;
  for (const Trial& trial : trials) {
    if (trial.status == Trial::Status::ok) {
      std::vector<CurvePoint> points = trial.curve;
      points.push_back({0, trial.pairs, trial.found});
      std::erase_if(points, [](const CurvePoint& point) { return point.pairs == 0; });
      std::ranges::stable_sort(points, {}, &CurvePoint::pairs);
      all.push_back({&trial, colours[all.size() % colours.size()], std::move(points)});
    }
  }
  return all;
}

class Plot {
 public:
  explicit Plot(std::span<const Series> all) {
    double least_recall = 0.9;
    for (const Series& series : all) {
      for (const CurvePoint& point : series.points) {
        least_k_ = std::min(least_k_, series.trial->k_effective(point.pairs));
        most_k_ = std::max(most_k_, series.trial->k_effective(point.pairs));
        least_recall = std::min(least_recall, series.trial->recall(point.found).share());
      }
    }
    least_k_ /= 1.1;
    most_k_ *= 1.1;
    least_recall_ = least_recall >= 0.9 ? 0.9 : least_recall >= 0.8 ? 0.8 : least_recall >= 0.5 ? 0.5 : 0;
  }

  [[nodiscard]] std::string axes() const {
    std::string lines;
    std::string labels;
    for (const double recall : {0.0, 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.99, 1.0}) {
      if (recall >= least_recall_) {
        lines += fmt::format("M{} {:.1f}H{}", chart_left, y(recall), chart_right);
        labels += fmt::format(R"(<text x="{}" y="{:.1f}" text-anchor="end">{}</text>)", chart_left - 8, y(recall) + 4,
                              recall);
      }
    }
    const bool wide = most_k_ / least_k_ > 1e4;
    for (int power = -9; power < 12; ++power) {
      for (const double digit : {1, 2, 5}) {
        const double k = digit * std::pow(10.0, power);
        if (k >= least_k_ && k <= most_k_ && (digit == 1 || !wide)) {
          lines += fmt::format("M{:.1f} {}V{}", x(k), chart_top, chart_bottom);
          labels += fmt::format(R"(<text x="{:.1f}" y="{}" text-anchor="middle">{}</text>)", x(k), chart_bottom + 18,
                                k < 1 ? fmt::format("{:g}", k) : with_commas(std::llround(k)));
        }
      }
    }
    labels += fmt::format(
        R"svg(<text x="{}" y="{}" text-anchor="middle">Pairs for each record of the smaller table, on a log scale</text>)svg"
        R"svg(<text transform="translate(14 {}) rotate(-90)" text-anchor="middle">Recall, stretched towards 1</text>)svg",
        (chart_left + chart_right) / 2, chart_bottom + 42, (chart_top + chart_bottom) / 2);
    return fmt::format("<path d=\"{}\" stroke=\"currentColor\" opacity=\".13\"/>\n<g opacity=\".75\">{}</g>\n", lines,
                       labels);
  }

  /// The curve and its line of the legend are one group, so that pointing at either picks out both.
  [[nodiscard]] std::string draw(const Series& series, std::size_t position) const {
    const Trial& trial = *series.trial;
    const double legend_y = chart_top + 8 + legend_step * static_cast<double>(position);
    std::string path = fmt::format("M{} {}h30", chart_right + 20, legend_y);
    std::string dots;
    for (const CurvePoint& point : series.points) {
      const double k = trial.k_effective(point.pairs);
      const Recall recall = trial.recall(point.found);
      path += fmt::format("{}{:.1f} {:.1f}", &point == series.points.data() ? 'M' : 'L', x(k), y(recall.share()));
      if (trial.reran || point.k == 0) {
        dots += fmt::format(
            R"(<circle cx="{:.1f}" cy="{:.1f}" {}><title>{}: recall {}, {:.2f} pairs a record</title></circle>)", x(k),
            y(recall.share()), point.k == 0 ? R"(r="6" fill-opacity=".2")" : R"(r="2")", html::escaped(trial.pipeline),
            recall_figure(recall), k);
      }
    }
    // The end of a path tells more than its start.
    const std::string name = trial.pipeline.substr(trial.pipeline.rfind('/') + 1);
    return fmt::format(
        "<g class=\"curve\" stroke=\"{0}\" fill=\"{0}\" stroke-width=\"{1}\"><path d=\"{2}\" fill=\"none\"{3}/>{4}"
        "<text x=\"{5}\" y=\"{6}\" stroke=\"none\" fill=\"currentColor\">{7}</text></g>\n",
        series.colour, position == 0 ? 3 : 1.8, path, trial.reran ? "" : R"( stroke-dasharray="6 4")", dots,
        chart_right + 58, legend_y + 4, html::escaped(clipped(name, 21)));
  }

 private:
  [[nodiscard]] double x(double k) const {
    return chart_left + (chart_right - chart_left) * std::log(k / least_k_) / std::log(most_k_ / least_k_);
  }

  [[nodiscard]] double y(double recall) const {
    const double least = stretched(least_recall_);
    return chart_bottom - (chart_bottom - chart_top) * (stretched(recall) - least) / (stretched(1) - least);
  }

  double least_k_ = 1;
  double most_k_ = 2;
  double least_recall_ = 0;
};

}  // namespace

std::string recall_chart(std::span<const Trial> trials) {
  const std::vector<Series> all = series_of(trials);
  const Plot chart(all);
  std::string svg = fmt::format(
      R"(<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {} {}" role="img" aria-label="Recall against pairs for )"
      R"(each record" font-family="system-ui, sans-serif" font-size="13" fill="currentColor" stroke-linejoin="round">)"
      "\n<style>svg:has(.curve:hover) .curve:not(:hover) {{ opacity: .15; }}</style>\n",
      chart_width, std::max(chart_bottom + 52, chart_top + legend_step * static_cast<double>(all.size() + 1)));
  svg += chart.axes();
  // Backwards, so that the first pipeline lies on top.
  for (std::size_t position = all.size(); position-- > 0;) {
    svg += chart.draw(all[position], position);
  }
  return svg + "</svg>";
}

}  // namespace shallowblocker
