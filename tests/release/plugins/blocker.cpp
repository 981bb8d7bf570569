#include <algorithm>
#include <shallowblocker/blocker.hpp>
#include <shallowblocker/tunable.hpp>

using namespace shallowblocker;

/// The pairs of another blocker that reach a threshold.
class Cut final : public Tuning {
 public:
  explicit Cut(Pairs pairs) : pairs_(std::move(pairs)) {}

  [[nodiscard]] Dial dial() const override { return Dial::threshold; }
  [[nodiscard]] double loosest() const override { return 0; }

  [[nodiscard]] std::vector<std::optional<double>> needs(std::span<const Pair> matches) override {
    std::vector<std::optional<double>> scores;
    for (const Pair& match : matches) {
      const auto same = [&](const Pair& pair) { return pair.a == match.a && pair.b == match.b; };
      const auto found = std::find_if(pairs_.begin(), pairs_.end(), same);
      scores.push_back(found == pairs_.end() ? std::nullopt : std::optional<double>(found->score));
    }
    return scores;
  }

  [[nodiscard]] std::vector<double> estimate_pairs(std::span<const double> settings) override {
    std::vector<double> counts;
    for (const double setting : settings) {
      counts.push_back(static_cast<double>(block(setting).size()));
    }
    return counts;
  }

  [[nodiscard]] Options options(double setting) const override {
    return Value::map().set("least", Value::number(setting));
  }

  [[nodiscard]] Pairs block(double setting) override {
    Pairs kept = pairs_;
    std::erase_if(kept, [&](const Pair& pair) { return pair.score < setting; });
    return kept;
  }

 private:
  Pairs pairs_;
};

// It offers the extension to today's `sup`, and uses that of today's blocker.
class CutBlocker final : public Blocker, public Tunable {
 public:
  static std::vector<Option> options() {
    return {Option::plugin("source", Kind::blocker, "A tunable blocker").by_default("{use: k-join, k: 2}"),
            Option::number("least", "The least score").range(0).by_default("0.3"),
            Option::path("notes", "A file that a saved plan must keep finding").optional()};
  }

  explicit CutBlocker(const Options& options) : source_(options["source"]), least_(options["least"].as_number()) {}

  [[nodiscard]] const void* extension(std::string_view name) const override { return offer(name); }
  [[nodiscard]] bool adjustable() const override { return true; }

  [[nodiscard]] std::vector<std::unique_ptr<Tuning>> prepare(Workspace& workspace) const override {
    const void* offered = workspace.plugin<Blocker>(source_)->extension(extension_name);
    const std::unique_ptr<Tuning> source = std::move(static_cast<const Tunable*>(offered)->prepare(workspace).front());
    workspace.record("source_counts", source->dial() == Dial::count ? 1 : 0);
    const double setting = 2;
    workspace.record("source_needs", source->needs(workspace.matches()).front().value_or(0));
    workspace.record("source_pairs", source->estimate_pairs({&setting, 1}).front());
    Pairs pairs = source->block(setting);
    merge_repeats(pairs, workspace.deduplicating());

    std::vector<std::unique_ptr<Tuning>> tunings;
    tunings.push_back(std::make_unique<Cut>(std::move(pairs)));
    return tunings;
  }

  [[nodiscard]] Pairs block(Workspace& workspace, const BlockRequest& request) const override {
    workspace.record("requested_k", request.k);
    workspace.record("for_pool", request.pool ? 1 : 0);
    return Cut(workspace.plugin<Blocker>(source_)->block(workspace, request)).block(least_);
  }

 private:
  PluginRef source_;
  double least_;
};

SHALLOWBLOCKER_PLUGIN(CutBlocker, "released", "Another blocker's pairs above a score");
