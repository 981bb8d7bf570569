// MinHash LSH: a pair is returned if its signatures agree on all the rows of some band. Nothing is verified.

#include <fmt/format.h>

#include <algorithm>
#include <limits>
#include <utility>

#include "parts/probing.hpp"
#include "shallowblocker/blocker.hpp"
#include "shallowblocker/lists_by_key.hpp"
#include "shallowblocker/parallel.hpp"
#include "shallowblocker/reproducible.hpp"

namespace shallowblocker::baselines {
namespace {

/// Longer bands find little but exact copies, so tuning does not try them.
constexpr std::size_t most_tuned_rows = 16;

using Signature = std::span<const std::uint32_t>;

/// A pair of Jaccard similarity s collides with probability 1 − (1 − s^rows)^bands.
struct Banding {
  std::size_t bands;
  std::size_t rows;
};

/// The banding with the least area under that curve below `threshold` plus area over it above.
Banding best_banding(std::size_t permutations, double threshold) {
  Banding best{1, 1};
  double least_area = std::numeric_limits<double>::infinity();
  double power = 1;
  for (std::size_t rows = 1; rows <= permutations; ++rows) {
    power *= threshold;
    // By parts, the integral I(b) of (1 − s^r)^b from 0 to x is (x·(1 − x^r)^b + b·r·I(b − 1)) / (1 + b·r).
    double miss = 1;
    double to_threshold = threshold;
    double to_one = 1;
    for (std::size_t bands = 1; bands * rows <= permutations; ++bands) {
      const auto used = static_cast<double>(bands * rows);
      miss *= 1 - power;
      to_threshold = (threshold * miss + used * to_threshold) / (1 + used);
      to_one *= used / (1 + used);
      if (const double area = (threshold - to_threshold) + (to_one - to_threshold); area < least_area) {
        least_area = area;
        best = {bands, rows};
      }
    }
  }
  return best;
}

/// One to one (the finaliser of MurmurHash3, by Appleby).
std::uint32_t scramble(std::uint32_t x) {
  x = (x ^ (x >> 16U)) * 0x85ebca6bU;
  x = (x ^ (x >> 13U)) * 0xc2b2ae35U;
  return x ^ (x >> 16U);
}

/// For each group, its least token under each permutation. These are true permutations of the token numbers, so
/// records that share no token never agree.
class Signatures {
 public:
  Signatures(Workspace& workspace, const DistinctSets& groups, std::size_t length)
      : length_(length), values_(groups.size() * length) {
    Random random(workspace.seed(), length);
    const auto salt = static_cast<std::uint32_t>(random.next());
    std::vector<std::uint32_t> factors;
    std::vector<std::uint32_t> shifts;
    for (std::size_t i = 0; i < length; ++i) {
      factors.push_back(static_cast<std::uint32_t>(random.next()) | 1U);
      shifts.push_back(static_cast<std::uint32_t>(random.next()));
    }
    Progress progress = workspace.progress("MinHash: signatures", groups.size());
    parallel_for(groups.size(), 256, [&](const Chunk& chunk) {
      for (auto group = static_cast<Group>(chunk.begin); group < chunk.end; ++group) {
        std::uint32_t* least = values_.data() + group * length;
        std::fill_n(least, length, std::numeric_limits<std::uint32_t>::max());
        for (const Token token : groups.tokens(group)) {
          const std::uint32_t x = scramble(token ^ salt);
          for (std::size_t i = 0; i < length; ++i) {
            least[i] = std::min(least[i], factors[i] * x + shifts[i]);
          }
        }
      }
      progress.advance(chunk.end - chunk.begin);
    });
  }

  [[nodiscard]] Signature operator[](Group group) const { return std::span(values_).subspan(group * length_, length_); }

 private:
  std::size_t length_;
  Buffer<std::uint32_t> values_;
};

/// The signatures of both tables.
struct Sketch {
  Sides sides;
  std::size_t permutations;
  std::shared_ptr<const Signatures> records;
  std::shared_ptr<const Signatures> queries;

  Sketch(Workspace& workspace, const PluginRef& tokenizer, std::size_t length)
      : sides(workspace,
              [&](Side side, Role /*role*/) {
                const TokenCounts counts = workspace.token_counts(tokenizer, side);
                return TokenSets{counts.offsets, counts.tokens, {}, counts.vocabulary_size, counts.owner};
              }),
        permutations(length),
        records(std::make_shared<const Signatures>(workspace, sides.records(), length)),
        queries(sides.mirrored() ? records : std::make_shared<const Signatures>(workspace, sides.queries(), length)) {}

  [[nodiscard]] bool collide(Group query, Group record, std::size_t band, std::size_t rows) const {
    return std::ranges::equal((*queries)[query].subspan(band * rows, rows),
                              (*records)[record].subspan(band * rows, rows));
  }

  /// The share of the permutations that agree: an estimate of the Jaccard similarity.
  [[nodiscard]] float score(Group query, Group record) const {
    const Signature x = (*queries)[query];
    const Signature y = (*records)[record];
    std::uint32_t agreeing = 0;
    for (std::size_t i = 0; i < x.size(); ++i) {
      agreeing += x[i] == y[i] ? 1 : 0;
    }
    return static_cast<float>(agreeing) / static_cast<float>(x.size());
  }
};

/// A hash table of the records for each band.
class Buckets {
 public:
  Buckets(Workspace& workspace, const Sketch& sketch, Banding banding)
      : sketch_(sketch),
        rows_(banding.rows),
        records_(sketch.sides.records().size()),
        tables_(banding.bands),
        scratch_(worker_count()) {
    Progress progress = workspace.progress("MinHash: bands", banding.bands);
    parallel_for(banding.bands, 1, [&](const Chunk& chunk) {
      Buffer<std::uint32_t> keys(records_);
      for (Group group = 0; group < records_; ++group) {
        keys[group] = key_of((*sketch.records)[group], chunk.index);
      }
      const auto each_entry = [&](const auto& post) {
        for (Group group = 0; group < records_; ++group) {
          post(bucket_of(keys[group]), Entry{group, keys[group]});
        }
      };
      tables_[chunk.index] = {on_this_thread, records_ + 1, each_entry};
      progress.advance(1);
    });
  }

  /// Calls `meet(record, band)` for each record that the query collides with in the first `bands`, at the first such.
  template <typename Meet>
  void probe(Group query, std::size_t bands, std::size_t worker, const Meet& meet) {
    Scratch& scratch = scratch_[worker];
    scratch.met_in.resize(records_, 0);
    const std::uint64_t turn = ++scratch.turn;
    const Group end = sketch_.sides.end_for(query);
    for (std::size_t band = 0; band < bands; ++band) {
      const std::uint32_t key = key_of((*sketch_.queries)[query], band);
      const auto bucket = tables_[band].of(bucket_of(key));
      for (auto entry = bucket.begin(); entry != bucket.end() && entry->group < end; ++entry) {
        if (entry->key == key && scratch.met_in[entry->group] != turn &&
            (rows_ == 1 || sketch_.collide(query, entry->group, band, rows_))) {
          scratch.met_in[entry->group] = turn;
          meet(entry->group, band);
        }
      }
    }
  }

 private:
  struct Entry {
    Group group;
    std::uint32_t key;
  };
  struct alignas(64) Scratch {
    Buffer<std::uint64_t> met_in;
    std::uint64_t turn = 0;
  };

  /// One to one for a band of one row.
  [[nodiscard]] std::uint32_t key_of(Signature signature, std::size_t band) const {
    std::uint32_t key = 0;
    for (const std::uint32_t value : signature.subspan(band * rows_, rows_)) {
      key = scramble(key ^ value);
    }
    return key;
  }
  [[nodiscard]] std::size_t bucket_of(std::uint32_t key) const { return key * std::uint64_t{records_} >> 32U; }

  const Sketch& sketch_;
  std::size_t rows_;
  std::size_t records_;
  std::vector<ListsByKey<std::uint32_t, Entry>> tables_;
  std::vector<Scratch> scratch_;
};

Pairs colliding_pairs(Workspace& workspace, const Sketch& sketch, Banding banding) {
  workspace.note(fmt::format("MinHash: pairs that agree on one of {} bands of {} of the {} permutations.",
                             banding.bands, banding.rows, sketch.permutations));
  workspace.record("bands", static_cast<double>(banding.bands));
  workspace.record("rows", static_cast<double>(banding.rows));
  Buckets buckets(workspace, sketch, banding);
  return collect_pairs(workspace, "MinHash", sketch.sides,
                       [&](Group query, std::size_t worker, std::vector<Hit>& hits) {
                         buckets.probe(query, banding.bands, worker, [&](Group record, std::size_t /*band*/) {
                           hits.push_back({record, sketch.score(query, record)});
                         });
                       });
}

/// Bands of a fixed number of rows. The dial is how many are used.
class BandTuning final : public Tuning {
 public:
  BandTuning(Workspace& workspace, std::shared_ptr<const Sketch> sketch, std::size_t rows)
      : workspace_(workspace), sketch_(std::move(sketch)), rows_(rows), most_bands_(sketch_->permutations / rows) {}

  [[nodiscard]] Dial dial() const override { return Dial::count; }
  [[nodiscard]] double loosest() const override { return static_cast<double>(most_bands_); }

  std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
    const Sides& sides = sketch_->sides;
    const bool forward = sides.direction() == Direction::ab;
    std::vector<std::optional<double>> bands(matches.size());
    for (std::size_t i = 0; i < matches.size(); ++i) {
      const Group query = sides.queries().of(forward ? matches[i].a : matches[i].b);
      const Group record = sides.records().of(forward ? matches[i].b : matches[i].a);
      for (std::size_t band = 0; query != no_group && record != no_group && band < most_bands_ && !bands[i]; ++band) {
        if (sketch_->collide(query, record, band, rows_)) {
          bands[i] = static_cast<double>(band + 1);
        }
      }
    }
    return bands;
  }

  std::vector<double> estimate_pairs(std::span<const double> settings) override {
    const Sides& sides = sketch_->sides;
    Buckets buckets(workspace_, *sketch_, banding(settings.back()));
    const auto count = [&](std::span<const Row> rows, std::span<double> counts) {
      const std::size_t bands = banding(settings[counts.size() - 1]).bands;
      std::vector<double> by_band(rows.size() * bands, 0);
      parallel_for(rows.size(), 1, [&](const Chunk& chunk) {
        if (const Group query = sides.queries().of(rows[chunk.index]); query != no_group) {
          const auto copies = static_cast<double>(sides.queries().rows(query).size());
          buckets.probe(query, bands, chunk.worker, [&](Group record, std::size_t band) {
            by_band[chunk.index * bands + band] += static_cast<double>(sides.pairs(query, record)) / copies;
          });
        }
      });
      for (std::size_t i = 0; i < by_band.size(); ++i) {
        for (std::size_t setting = 0; setting < counts.size(); ++setting) {
          counts[setting] += static_cast<double>(i % bands) < settings[setting] ? by_band[i] : 0;
        }
      }
    };
    return sample_pairs(workspace_.seed(), sides.queries().sets().rows(), settings.size(), count);
  }

  [[nodiscard]] Options options(double setting) const override {
    return Value::map({{"bands", Value::integer(static_cast<std::int64_t>(setting))},
                       {"rows", Value::integer(static_cast<std::int64_t>(rows_))}});
  }

  Pairs block(double setting) override { return colliding_pairs(workspace_, *sketch_, banding(setting)); }

 private:
  [[nodiscard]] Banding banding(double setting) const { return {static_cast<std::size_t>(setting), rows_}; }

  Workspace& workspace_;
  std::shared_ptr<const Sketch> sketch_;
  std::size_t rows_;
  std::size_t most_bands_;
};

class MinHash final : public Blocker {
 public:
  static std::vector<Option> options() {
    return {
        Option::plugin("tokenizer", Kind::tokenizer, "How a record is cut into tokens").by_default("word"),
        Option::number("tau", "The Jaccard similarity from which pairs should be found").range(0, 1).by_default("0.08"),
        Option::integer("permutations", "The length of a record's signature").range(1, 1024).by_default("128"),
        Option::integer("bands", "The number of bands; with rows, in place of tau").range(1, 1024).optional(),
        Option::integer("rows", "The permutations in a band; with bands, in place of tau").range(1, 1024).optional(),
    };
  }

  explicit MinHash(const Options& options)
      : tokenizer_(options["tokenizer"]),
        permutations_(options["permutations"].as_integer()),
        banding_(best_banding(permutations_, options["tau"].as_number())) {
    const Value& bands = options["bands"];
    const Value& rows = options["rows"];
    if (bands.is_null() != rows.is_null()) {
      throw InputError((bands.is_null() ? rows : bands).location(), "give both bands and rows, or neither");
    }
    if (!bands.is_null()) {
      banding_ = {static_cast<std::size_t>(bands.as_integer()), static_cast<std::size_t>(rows.as_integer())};
    }
    if (banding_.bands * banding_.rows > permutations_) {
      throw InputError(bands.location(),
                       fmt::format("{} bands of {} rows need {} permutations, and there are {}", banding_.bands,
                                   banding_.rows, banding_.bands * banding_.rows, permutations_));
    }
  }

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& /*request*/) const override {
    return colliding_pairs(workspace, Sketch(workspace, tokenizer_, permutations_), banding_);
  }

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    const auto sketch = std::make_shared<const Sketch>(workspace, tokenizer_, permutations_);
    std::vector<std::unique_ptr<Tuning>> tunings;
    for (std::size_t rows = 1; rows <= std::min(permutations_, most_tuned_rows); ++rows) {
      tunings.push_back(std::make_unique<BandTuning>(workspace, sketch, rows));
    }
    return tunings;
  }

 private:
  PluginRef tokenizer_;
  std::size_t permutations_;
  Banding banding_;
};

}  // namespace
}  // namespace shallowblocker::baselines

SHALLOWBLOCKER_PLUGIN(
    shallowblocker::baselines::MinHash, "minhash",
    "MinHash LSH: pairs whose signatures agree on a band, scored by their estimated Jaccard similarity");
