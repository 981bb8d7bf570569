#include "engine/evaluate.hpp"

#include <fmt/format.h>

#include <utility>

#include "core/phrases.hpp"
#include "engine/job/job_input.hpp"
#include "execution/relay.hpp"
#include "files/output_files.hpp"
#include "labels/matches.hpp"
#include "report/json.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::engine {

std::string evaluate(const EvaluationJob& job, Listener& listener, const std::atomic<bool>* cancel) {
  OutputFiles files(paths_of({job.pairs, job.truth}));
  Output* stats = job.stats ? &files.open_text(*job.stats) : nullptr;
  Output* text = job.text ? &files.open_text(*job.text) : nullptr;
  Registry registry;
  Evaluation evaluation;
  with_threads(0, cancel, [&] {
    IdPairs found = id_pairs_of(job.pairs, registry);
    evaluation = evaluate_pairs(std::move(found), id_pairs_of(job.truth, registry), job.deduplication);
  });
  Relay relay(listener);
  evaluation.pairs_remarks.tell(relay);
  evaluation.truth_remarks.tell(relay);

  const Recall recall{evaluation.matches, evaluation.found};
  const double precision =
      evaluation.pairs == 0 ? 0 : static_cast<double>(evaluation.found) / static_cast<double>(evaluation.pairs);
  const Accuracy of_pairs{precision, recall.share()};
  std::optional<Accuracy> b_cubed;
  if (evaluation.b_cubed) {
    b_cubed = {evaluation.b_cubed->first, evaluation.b_cubed->second};
  }
  std::string json = evaluation_json(evaluation.unordered, evaluation.pairs, recall, of_pairs, b_cubed);
  if (stats != nullptr) {
    stats->write(json);
  }
  if (text != nullptr) {
    text->write(fmt::format("pairs      {}\nrecall     {}\nprecision  {:.4f}\n", with_commas(evaluation.pairs),
                            recall.to_string(), precision));
    if (b_cubed) {
      text->write(fmt::format("F1         {:.4f}\nB-cubed    recall {:.4f}, precision {:.4f}, F1 {:.4f}\n",
                              of_pairs.f1(), b_cubed->recall, b_cubed->precision, b_cubed->f1()));
    }
  }
  files.commit();
  return json;
}

}  // namespace shallowblocker::engine
