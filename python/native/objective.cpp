#include "objective.hpp"

#include <fmt/format.h>

#include <array>
#include <bit>
#include <cmath>
#include <mutex>

#include "shallowblocker/objective.hpp"
#include "shallowblocker/parallel.hpp"
#include "values.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

using Worth = std::array<double, 4>;

Worth worth_of(nb::handle result) {
  const nb::tuple parts = nb::isinstance<nb::tuple>(result) ? nb::borrow<nb::tuple>(result) : nb::make_tuple(result);
  Worth worth{};
  bool sound = !parts.empty() && parts.size() <= worth.size();
  for (std::size_t i = 0; sound && i < parts.size(); ++i) {
    sound = nb::try_cast(parts[i], worth.at(i)) && !std::isnan(worth.at(i));
  }
  if (!sound) {
    throw InputError(fmt::format("expected the function to return a number or a tuple of up to {} numbers, found {}",
                                 worth.size(), to_text(nb::repr(result))));
  }
  return worth;
}

/// Python makes a thread's state anew for each call unless one is held, which costs ten times as much as a short
/// function. The pool's threads last as long as the process, so theirs are never given back.
void keep_thread_state() {
  if (PyGILState_GetThisThreadState() == nullptr) {
    PyGILState_Ensure();
    PyEval_SaveThread();
  }
}

class FunctionObjective final : public Objective {
 public:
  FunctionObjective(nb::handle function, const Value& recall)
      : function_(function), target_(recall.is_null() ? std::nullopt : std::optional(recall.as_number())) {}

  [[nodiscard]] bool better(const Outcome& x, const Outcome& y) const override { return worth(x) > worth(y); }
  [[nodiscard]] std::optional<double> recall_target() const override { return target_; }

 private:
  static constexpr unsigned slot_bits = 17;

  /// A search asks about the same outcomes again and again. Each has one slot, and replaces what was there.
  struct Slot {
    std::mutex mutex;
    std::array<double, 4> outcome{-1};
    Worth worth{};
  };

  [[nodiscard]] Worth worth(const Outcome& outcome) const {
    const std::array figures{outcome.recall, outcome.pairs, outcome.k_effective, outcome.seconds};
    std::uint64_t hash = 0;
    for (const double figure : figures) {
      hash = (std::rotl(hash, 32) ^ std::bit_cast<std::uint64_t>(figure)) * 0x9e3779b97f4a7c15U;
    }
    Slot& slot = slots_[hash >> (64 - slot_bits)];
    const std::lock_guard lock(slot.mutex);
    if (slot.outcome != figures) {
      slot.worth = call(outcome);
      slot.outcome = figures;
    }
    return slot.worth;
  }

  [[nodiscard]] Worth call(const Outcome& outcome) const {
    check_cancelled();
    keep_thread_state();
    const nb::gil_scoped_acquire acquired;
    return worth_of(function_(nb::cast(outcome, nb::rv_policy::copy)));
  }

  nb::handle function_;
  std::optional<double> target_;
  mutable std::vector<Slot> slots_{std::size_t{1} << slot_bits};
};

}  // namespace

void bind_outcome(nb::module_& module) {
  nb::class_<Outcome>(module, "Outcome", "What a plan is estimated to give.")
      .def_ro("recall", &Outcome::recall, "The share of the known matches that it finds.")
      .def_ro("pairs", &Outcome::pairs, "The number of pairs.")
      .def_ro("k_effective", &Outcome::k_effective, "Pairs for each record of the smaller table.")
      .def_ro("seconds", &Outcome::seconds, "From counted work, so the same on every machine.")
      .def("__repr__", [](const Outcome& x) {
        return to_str(fmt::format("Outcome(recall={}, pairs={}, k_effective={}, seconds={})", x.recall, x.pairs,
                                  x.k_effective, x.seconds));
      });
}

engine::OwnPlugin function_objective(nb::handle function) {
  return {.kind = Kind::objective,
          .name = "python",
          .summary = "A Python function",
          .options = {Option::number("recall", "The recall that it aims at").above(0, 1).inherits("recall").optional()},
          .create = [function](const Options& options) {
            return std::make_unique<FunctionObjective>(function, options["recall"]);
          }};
}

}  // namespace shallowblocker::python
