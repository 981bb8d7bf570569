#pragma once

#include <span>
#include <vector>

#include "execution/runner.hpp"
#include "report/comparison.hpp"

// A pipeline's curve is what it gives at each budget k. The two kinds of pipeline reach that in different ways.

namespace shallowblocker {

/// Whether the pipeline finds other pairs for another k, rather than having the same pairs cut to that budget.
bool works_to_budget(const Pipeline& pipeline);

/// For a pipeline that does: the values of k at which to run it again, rising, and below its own k if that is set.
std::vector<double> curve_budgets(const Pipeline& pipeline);

/// For one that does not: its pairs, in output order, cut to ever smaller budgets. The points are by rising k.
std::vector<CurvePoint> cut_curve(Pairs pairs, std::span<const Pair> truth, std::size_t smaller_rows);

}  // namespace shallowblocker
