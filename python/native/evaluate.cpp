#include "evaluate.hpp"

#include "engine/run_files.hpp"
#include "interruptible.hpp"
#include "mailbox.hpp"
#include "matches/matches.hpp"
#include "shallowblocker/parallel.hpp"
#include "source.hpp"

namespace shallowblocker::python {
namespace {

namespace nb = nanobind;

nb::tuple evaluate(nb::handle pairs, nb::handle truth, nb::handle deduplication, nb::handle listener) {
  const Source pairs_source(pairs);
  const Source truth_source(truth);
  const auto unordered = deduplication.is_none() ? std::nullopt : std::optional<bool>(nb::bool_(deduplication));
  Evaluation result;
  run_interruptibly([&](const std::atomic<bool>* cancel) {
    with_threads(0, cancel, [&] {
      IdPairs found = pairs_source.id_pairs();
      result = evaluate_pairs(std::move(found), truth_source.id_pairs(), unordered);
    });
  });
  Mailbox mailbox;
  tell(mailbox, result.pairs_remarks);
  tell(mailbox, result.truth_remarks);
  mailbox.deliver(listener);
  return nb::make_tuple(result.unordered, result.pairs, result.matches, result.found);
}

}  // namespace

void bind_evaluate(nb::module_& module) {
  module.def("evaluate", &evaluate, nb::arg("pairs"), nb::arg("truth"), nb::arg("deduplication").none(),
             nb::arg("listener"));
}

}  // namespace shallowblocker::python
