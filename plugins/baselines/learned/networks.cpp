// libtorch 1.13 uses a vector of a type that is not yet complete. Clang, and so clang-tidy, refuses that if the
// vector's members are constexpr, as libstdc++ makes them in C++20.
// clang-format off
#ifdef __clang__
#include <memory>
#pragma push_macro("_GLIBCXX20_CONSTEXPR")
#undef _GLIBCXX20_CONSTEXPR
#define _GLIBCXX20_CONSTEXPR
#define __fill_a1 __fill_bits  // <memory> has declared it as constexpr.
#include <vector>
#undef __fill_a1
#pragma pop_macro("_GLIBCXX20_CONSTEXPR")
#endif
// clang-format on

#include "networks.hpp"

#include <ATen/Parallel.h>
#include <ATen/core/Tensor.h>
#include <ATen/ops/binary_cross_entropy_with_logits.h>
#include <ATen/ops/cat.h>
#include <ATen/ops/empty.h>
#include <ATen/ops/linear.h>
#include <ATen/ops/lstm.h>
#include <ATen/ops/zeros.h>
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "adam.hpp"
#include "one_thread.hpp"
#include "shallowblocker/parallel.hpp"

namespace shallowblocker::learned {
namespace {

using at::Tensor;
using Parameters = std::vector<Tensor>;
using Items = std::span<const std::size_t>;

// ---- Tensors

std::int64_t extent(std::size_t size) { return static_cast<std::int64_t>(size); }

/// Of a contiguous tensor.
std::span<float> values_of(const Tensor& tensor) {
  return {tensor.data_ptr<float>(), static_cast<std::size_t>(tensor.numel())};
}

std::span<float> row_of(const Tensor& matrix, std::size_t row) {
  const auto width = static_cast<std::size_t>(matrix.size(1));
  return {matrix.data_ptr<float>() + row * width, width};
}

Tensor gather(const Vectors& vectors, Items rows) {
  Tensor matrix = at::empty({extent(rows.size()), extent(vectors.width())});
  auto* out = matrix.data_ptr<float>();
  for (const std::size_t row : rows) {
    out = std::copy_n(vectors[row].data(), vectors.width(), out);
  }
  return matrix;
}

Tensor integers(const std::vector<std::int64_t>& values) {
  Tensor tensor = at::empty({extent(values.size())}, at::kLong);
  std::ranges::copy(values, tensor.data_ptr<std::int64_t>());
  return tensor;
}

/// Drawn from the run's seed; libtorch's own generator is one for the whole process.
Tensor uniform(at::IntArrayRef shape, double bound, Random& random) {
  Tensor tensor = at::empty(shape);
  std::generate_n(tensor.data_ptr<float>(), tensor.numel(),
                  [&] { return static_cast<float>((2 * random.uniform() - 1) * bound); });
  return tensor;
}

/// Adds a linear layer, started as torch.nn.Linear starts one.
void add_layer(Parameters& parameters, std::size_t inputs, std::size_t outputs, Random& random) {
  const double bound = 1 / std::sqrt(static_cast<double>(inputs));
  parameters.push_back(uniform({extent(outputs), extent(inputs)}, bound, random));
  parameters.push_back(uniform({extent(outputs)}, bound, random));
}

Tensor layer(const Parameters& parameters, std::size_t number, const Tensor& input) {
  return at::linear(input, parameters[2 * number], parameters[2 * number + 1]);
}

Tensor two_layers(const Parameters& parameters, std::size_t first, const Tensor& input) {
  return layer(parameters, first + 1, layer(parameters, first, input).relu());
}

/// parallel_for with libtorch held to the thread that calls it.
void in_pieces(std::size_t items, std::size_t grain, const std::function<void(const Chunk&)>& body) {
  parallel_for(items, grain, [&](const Chunk& chunk) {
    at::internal::lazy_init_num_threads();  // Or libtorch's first loop on this thread would undo the next line.
    const OneThread one_thread;
    body(chunk);
  });
}

/// A network's output for the records in `usable`, and zero for the rest.
Vectors apply(Workspace& workspace, std::size_t records, Items usable, std::size_t width,
              const std::function<Tensor(Items)>& network) {
  Vectors vectors(records, width);
  Progress progress = workspace.progress("Embedding records", usable.size());
  in_pieces(usable.size(), 256, [&](const Chunk& chunk) {
    const Items items = usable.subspan(chunk.begin, chunk.end - chunk.begin);
    const Tensor output = network(items).contiguous();
    for (std::size_t i = 0; i < items.size(); ++i) {
      std::ranges::copy(row_of(output, i), vectors[items[i]].begin());
    }
    progress.advance(items.size());
  });
  return vectors;
}

// ---- Training

void shuffle(std::vector<std::size_t>& items, Random& random) {
  for (std::size_t i = items.size(); i > 1; --i) {
    std::swap(items[i - 1], items[random.below(i)]);
  }
}

struct TrainingRecipe {
  std::string name;
  std::vector<std::size_t> training;
  std::vector<std::size_t> held_out;
  std::size_t batch = 256;
  std::size_t shard = 64;  ///< The part of a batch that one thread takes. Fixed, so that sums keep their order.
  std::size_t draws = 1;   ///< How often an epoch visits each item.
  /// The summed loss of some items.
  std::function<Tensor(const Parameters&, Items, Random&)> loss = {};
  std::function<double(std::size_t parameter)> rate = [](std::size_t) { return 1e-3; };
  std::function<void()> after_step = [] {};
};

double held_out_loss(const TrainingRecipe& recipe, const Parameters& parameters, std::uint64_t seed) {
  std::vector<double> sums(chunk_count(recipe.held_out.size(), recipe.shard));
  in_pieces(recipe.held_out.size(), recipe.shard, [&](const Chunk& chunk) {
    Random random(seed, chunk.index);
    const Items items = Items(recipe.held_out).subspan(chunk.begin, chunk.end - chunk.begin);
    sums[chunk.index] = recipe.loss(parameters, items, random).item<double>();
  });
  return std::accumulate(sums.begin(), sums.end(), 0.0) / static_cast<double>(recipe.held_out.size());
}

void take_step(const TrainingRecipe& recipe, const Parameters& parameters, std::vector<Adam>& optimizers, Items batch,
               std::uint64_t seed) {
  // Each shard has its own handles on the shared weights, and so its own gradients.
  std::vector<Parameters> handles(chunk_count(batch.size(), recipe.shard));
  in_pieces(batch.size(), recipe.shard, [&](const Chunk& chunk) {
    for (const Tensor& parameter : parameters) {
      handles[chunk.index].push_back(parameter.detach().requires_grad_());
    }
    Random random(seed, chunk.index);
    const Tensor loss = recipe.loss(handles[chunk.index], batch.subspan(chunk.begin, chunk.end - chunk.begin), random);
    loss.div(static_cast<double>(batch.size())).backward();
  });
  parallel_for(parameters.size(), 1, [&](const Chunk& chunk) {
    std::vector<std::span<float>> gradients;
    for (const Parameters& shard : handles) {
      // Autograd lays a gradient out like its parameter. A shard that lacks a field has none for that field's network.
      if (const Tensor& gradient = shard[chunk.index].grad(); gradient.defined()) {
        gradients.push_back(values_of(gradient));
      }
    }
    optimizers[chunk.index].step(gradients);
  });
  recipe.after_step();
}

void train(Workspace& workspace, TrainingRecipe recipe, const Parameters& parameters, const Schedule& schedule,
           Random& random) {
  const std::uint64_t held_out_seed = random.next();
  const double before = recipe.held_out.empty() ? 0 : held_out_loss(recipe, parameters, held_out_seed);
  std::vector<Adam> optimizers;
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    optimizers.emplace_back(values_of(parameters[i]), recipe.rate(i));
  }
  const std::size_t batches = chunk_count(recipe.training.size(), recipe.batch);
  const std::size_t steps = std::min(schedule.epochs * recipe.draws * batches, schedule.max_steps);
  {
    Progress progress = workspace.progress("Training the " + recipe.name, steps);
    for (std::size_t step = 0; step < steps; ++step) {
      const std::size_t first = step % batches * recipe.batch;
      if (first == 0) {
        shuffle(recipe.training, random);
      }
      const Items batch = Items(recipe.training).subspan(first, std::min(recipe.batch, recipe.training.size() - first));
      take_step(recipe, parameters, optimizers, batch, random.next());
      progress.advance(1);
    }
  }
  if (recipe.held_out.empty()) {
    workspace.note(fmt::format("Trained the {} for {} steps, on too few examples to hold any out", recipe.name, steps));
    return;
  }
  const double after = held_out_loss(recipe, parameters, held_out_seed);
  workspace.note(fmt::format("Trained the {} for {} steps: its loss on {} held-out examples went from {:.3g} to {:.3g}",
                             recipe.name, steps, recipe.held_out.size(), before, after));
  std::ranges::replace(recipe.name, ' ', '_');
  workspace.record(recipe.name + "_loss_before", before);
  workspace.record(recipe.name + "_loss_after", after);
}

/// For the calls that the training thread makes outside parallel loops.
OneThread start_torch() {
  keep_blas_serial();
  at::internal::lazy_init_num_threads();
  return {};
}

// ---- DeepBlocker

constexpr std::size_t hidden_width = 300;
constexpr std::size_t code_width = 150;

/// Half the records meet a perturbed copy of themselves and half a stranger; the loss is that of telling which.
Tensor summariser_loss(const Parameters& autoencoder, const Parameters& parameters, const Vectors& records,
                       Items strangers, const Perturb& perturb, Items items, Random& random) {
  const Tensor others = at::zeros({extent(items.size()), extent(records.width())});
  const Tensor labels = at::zeros({extent(items.size()), 1});
  for (std::size_t i = 0; i < items.size(); ++i) {
    const std::size_t stranger = strangers[random.below(strangers.size())];
    if (random.below(2) == 0 || stranger == items[i]) {
      perturb(items[i], random, row_of(others, i));
      row_of(labels, i)[0] = 1;
    } else {
      std::ranges::copy(records[stranger], row_of(others, i).begin());
    }
  }
  const Tensor codes = two_layers(autoencoder, 0, at::cat({gather(records, items), others}));
  const std::vector<Tensor> summaries = two_layers(parameters, 0, codes).relu().chunk(2);
  const Tensor logits = layer(parameters, 2, summaries[0].sub(summaries[1]).abs());
  return at::binary_cross_entropy_with_logits(logits, labels, {}, {}, at::Reduction::Sum);
}

// ---- AutoBlock

/// A signature is a weighted sum of its fields' vectors, and a field's vector a weighted mean of its words'.
/// Parameter 0 holds the fields' weights. Each attended field then has a bidirectional LSTM and a vector that turns
/// the LSTM's state at a word into that word's attention.
class SignatureNetwork {
 public:
  explicit SignatureNetwork(const SignatureTask& task) : task_(task) {}

  [[nodiscard]] Parameters start(Random& random) const {
    const auto fields = static_cast<double>(task_.fields.size());
    Parameters parameters = {at::zeros({extent(task_.fields.size())}).add_(1 / std::sqrt(fields))};
    const double bound = 1 / std::sqrt(static_cast<double>(state_width));
    for (auto left = std::count(task_.attended.begin(), task_.attended.end(), true); left > 0; --left) {
      for (int direction = 0; direction < 2; ++direction) {
        parameters.push_back(uniform({4 * state_width, extent(task_.words.width())}, bound, random));
        parameters.push_back(uniform({4 * state_width, state_width}, bound, random));
        parameters.push_back(uniform({4 * state_width}, bound, random));
        parameters.push_back(uniform({4 * state_width}, bound, random));
      }
      parameters.push_back(uniform({2 * state_width}, bound, random));
    }
    return parameters;
  }

  /// Of length 1, or zero.
  [[nodiscard]] Tensor signatures(const Parameters& parameters, Items records) const {
    Tensor sum = at::zeros({extent(records.size()), extent(task_.words.width())});
    const Tensor* attention = parameters.data() + 1;
    for (std::size_t i = 0; i < task_.fields.size(); ++i) {
      const Tensor weight = parameters[0].select(0, extent(i));
      if (weight.requires_grad() || weight.item<float>() > 0) {
        sum = sum.add(field(task_.fields[i], task_.attended[i] ? attention : nullptr, records).mul(weight));
      }
      attention += task_.attended[i] ? lstm_tensors + 1 : 0;
    }
    const Tensor squares = sum.square().sum(1, true);
    return sum.mul(squares.clamp_min(1e-12).rsqrt().mul(squares.gt(0)));
  }

  /// Each match must stand out, by softmax over cosines, from the pairs that its two records make with strangers.
  [[nodiscard]] Tensor loss(const Parameters& parameters, const std::vector<Match>& matches, Items items,
                            Random& random) const {
    std::vector<std::size_t> records(2 * items.size());
    for (std::size_t i = 0; i < items.size(); ++i) {
      records[i] = matches[items[i]].first;
      records[items.size() + i] = matches[items[i]].second;
    }
    for (std::int64_t i = 0; i < strangers; ++i) {
      records.push_back(random.below(task_.corpus.records()));
    }
    const std::int64_t count = extent(items.size());
    const std::vector<Tensor> parts = signatures(parameters, records).split_with_sizes({count, count, strangers});
    const Tensor own = parts[0].mul(parts[1]).sum(1, true);
    const Tensor cosines = at::cat({own, parts[0].mm(parts[2].t()), parts[1].mm(parts[2].t())}, 1);
    return cosines.log_softmax(1).select(1, 0).sum().neg();
  }

 private:
  static constexpr std::int64_t state_width = 64;
  static constexpr std::int64_t strangers = 10;
  static constexpr std::size_t lstm_tensors = 8;
  static constexpr std::size_t most_words = 64;

  [[nodiscard]] Tensor field(std::size_t field, const Tensor* attention, Items records) const {
    const auto length = [&](std::size_t i) {
      return std::min(task_.corpus.words_of(records[i], field).size(), most_words);
    };
    // libtorch's packed order: every record's first word, longest record first, then every second word, and so on.
    std::vector<std::size_t> order(records.size());
    std::iota(order.begin(), order.end(), 0);
    std::ranges::stable_sort(order, [&](std::size_t x, std::size_t y) { return length(x) > length(y); });
    std::vector<std::size_t> words;
    std::vector<std::int64_t> owners;
    std::vector<std::int64_t> alive(length(order[0]));
    for (std::size_t position = 0; position < alive.size(); ++position) {
      for (std::size_t i = 0; i < order.size() && length(order[i]) > position; ++i) {
        words.push_back(task_.corpus.words_of(records[order[i]], field)[position]);
        owners.push_back(extent(order[i]));
        ++alive[position];
      }
    }
    Tensor zero = at::zeros({extent(records.size()), extent(task_.words.width())});
    if (words.empty()) {
      return zero;
    }
    const Tensor vectors = gather(task_.words, words);
    Tensor scores = at::zeros({extent(words.size())});
    if (attention != nullptr) {
      const Tensor blank = at::zeros({2, alive[0], state_width});
      const Tensor states = std::get<0>(at::lstm(vectors, integers(alive), {blank, blank}, {attention, lstm_tensors},
                                                 /*has_biases=*/true, /*num_layers=*/1, /*dropout=*/0,
                                                 /*train=*/true, /*bidirectional=*/true));
      scores = states.mv(attention[lstm_tensors]).clamp(-30, 30);
    }
    const Tensor owner = integers(owners);
    const Tensor shares = scores.exp();
    const Tensor totals = at::zeros({extent(records.size())}).index_add(0, owner, shares);
    return zero.index_add(0, owner, vectors.mul(shares.div(totals.index_select(0, owner)).unsqueeze(1)));
  }

  const SignatureTask& task_;
};

/// Moves weights to the nearest point that has none below 0 and is of length 1.
void project(std::span<float> weights) {
  const auto largest = std::ranges::max_element(weights);
  *largest = *largest > 0 ? *largest : 1;
  for (float& weight : weights) {
    weight = std::max(weight, 0.0F);
  }
  scale(weights, 1 / std::sqrt(dot(weights, weights)));
}

std::vector<std::size_t> numbers(std::size_t first, std::size_t count) {
  std::vector<std::size_t> all(count);
  std::iota(all.begin(), all.end(), first);
  return all;
}

}  // namespace

std::vector<Vectors> train_codes(Workspace& workspace, const Vectors& records, Items usable, const Perturb& perturb,
                                 const Schedule& schedule) {
  const OneThread one_thread = start_torch();
  Random random(workspace.seed(), 2);
  TrainingRecipe recipe = {.name = "autoencoder", .training = {usable.begin(), usable.end()}, .held_out = {}};
  shuffle(recipe.training, random);
  const std::size_t kept = usable.size() - std::min<std::size_t>(usable.size() / 20, 1000);
  recipe.held_out.assign(recipe.training.begin() + extent(kept), recipe.training.end());
  recipe.training.resize(kept);

  Parameters autoencoder;
  add_layer(autoencoder, records.width(), hidden_width, random);
  add_layer(autoencoder, hidden_width, code_width, random);
  add_layer(autoencoder, code_width, hidden_width, random);
  add_layer(autoencoder, hidden_width, records.width(), random);
  recipe.loss = [&](const Parameters& parameters, Items items, Random& /*draws*/) {
    const Tensor input = gather(records, items);
    return two_layers(parameters, 2, two_layers(parameters, 0, input)).sub(input).square().sum();
  };
  train(workspace, recipe, autoencoder, schedule, random);
  const auto encode = [&](Items items) { return two_layers(autoencoder, 0, gather(records, items)); };
  std::vector<Vectors> codes;
  codes.push_back(apply(workspace, records.rows(), usable, code_width, encode));
  if (!perturb) {
    return codes;
  }

  Parameters summariser;
  add_layer(summariser, code_width, hidden_width, random);
  add_layer(summariser, hidden_width, code_width, random);
  add_layer(summariser, code_width, 1, random);
  recipe.name = "summariser";
  recipe.draws = 10;
  recipe.loss = [&](const Parameters& parameters, Items items, Random& draws) {
    return summariser_loss(autoencoder, parameters, records, recipe.training, perturb, items, draws);
  };
  train(workspace, recipe, summariser, schedule, random);
  codes.push_back(apply(workspace, records.rows(), usable, code_width,
                        [&](Items items) { return two_layers(summariser, 0, encode(items)).relu(); }));
  return codes;
}

Signature train_signature(Workspace& workspace, const SignatureTask& task, const Schedule& schedule) {
  const OneThread one_thread = start_torch();
  Random random(workspace.seed(), 16 + task.number);
  const SignatureNetwork network(task);
  const Parameters parameters = network.start(random);
  const std::span<float> weights = values_of(parameters[0]);
  std::vector<Match> matches = task.training;
  matches.insert(matches.end(), task.held_out.begin(), task.held_out.end());

  // One field whose words count equally leaves nothing to learn.
  if (task.fields.size() > 1 || task.attended[0]) {
    train(workspace,
          {.name = fmt::format("signature {}", task.number),
           .training = numbers(0, task.training.size()),
           .held_out = numbers(task.training.size(), task.held_out.size()),
           .batch = 32,
           .shard = 16,
           .loss = [&](const Parameters& current, Items items,
                       Random& draws) { return network.loss(current, matches, items, draws); },
           // A field's weight must be able to fall to 0 within a short training.
           .rate = [](std::size_t parameter) { return parameter == 0 ? 1e-2 : 1e-3; },
           .after_step = [&] { project(weights); }},
          parameters, schedule, random);
  }
  const std::size_t records = task.corpus.records();
  return {{weights.begin(), weights.end()},
          apply(workspace, records, numbers(0, records), task.words.width(),
                [&](Items items) { return network.signatures(parameters, items); })};
}

}  // namespace shallowblocker::learned
