#include "report/curve.hpp"

#include <algorithm>
#include <cmath>

#include "core/budget.hpp"

namespace shallowblocker {

bool works_to_budget(const Pipeline& pipeline) { return !pipeline.stages.empty() || pipeline.is_adjustable(); }

std::vector<double> curve_budgets(const Pipeline& pipeline) {
  std::vector<double> budgets{1, 2, 3, 5, 10, 20, 50};
  std::erase_if(budgets, [&](double k) { return pipeline.k && k >= *pipeline.k; });
  return budgets;
}

std::vector<CurvePoint> cut_curve(Pairs pairs, std::span<const Pair> truth, std::size_t smaller_rows) {
  // Round values, about a factor 1.25 apart. A run with few pairs still gets a stretch of curve.
  const double whole = static_cast<double>(pairs.size()) / static_cast<double>(std::max<std::size_t>(smaller_rows, 1));
  std::vector<double> budgets;
  for (int power = 12; power >= -3; --power) {
    for (const double digits : {80, 60, 50, 40, 30, 25, 20, 15, 12, 10}) {
      const double scale = std::pow(10.0, std::abs(power - 1));
      const double k = power < 1 ? digits / scale : digits * scale;
      if (k < whole && k >= std::min(1.0, whole / 2)) {
        budgets.push_back(k);
      }
    }
  }
  std::vector<CurvePoint> curve;
  for (const double k : budgets) {
    keep_best(pairs, pair_budget(k, smaller_rows));
    curve.push_back({k, pairs.size(), count_found(pairs, truth)});
  }
  std::ranges::reverse(curve);
  return curve;
}

}  // namespace shallowblocker
