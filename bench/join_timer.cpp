// join-timer A B TOKENIZER WEIGHTING MEASURE JOIN THREADS REPEATS FOLDER
//
// Times a top-10 join alone, index building included, and prints the least seconds. Leaves the token sets and each
// query's sum of scores in FOLDER as raw arrays, so that a peer can be given the same work and checked.

#include <fmt/format.h>

#include <algorithm>
#include <fstream>
#include <limits>
#include <numeric>

#include "config/yaml.hpp"
#include "shallowblocker/parallel.hpp"
#include "tables/reading/open_table.hpp"
#include "views/workspace_state.hpp"

namespace {

using namespace shallowblocker;

template <typename T>
void save(const std::string& path, std::span<const T> array) {
  std::ofstream file(path, std::ios::binary);
  file.exceptions(std::ios::failbit | std::ios::badbit);
  file.write(reinterpret_cast<const char*>(array.data()), static_cast<std::streamsize>(array.size_bytes()));
}

void time_join(const std::vector<std::string>& arguments) {
  const auto plugin = [&](std::size_t position) { return parse_yaml(arguments[position], "argument"); };
  Registry formats;
  const auto table = [&](std::size_t position) { return open_table(arguments[position], {}, formats).loaded.table; };
  const auto workspace = make_workspace({.tables = {table(1), table(2)}});
  const JoinInput input{workspace->token_sets(plugin(3), plugin(4), Side::a, Role::query),
                        workspace->token_sets(plugin(3), plugin(4), Side::b, Role::index),
                        workspace->plugin<Measure>(plugin(5))};
  const auto join = workspace->plugin<Join>(plugin(6));
  std::vector<Row> queries(input.queries.rows());
  std::iota(queries.begin(), queries.end(), Row{0});

  Neighbours found;
  double seconds = std::numeric_limits<double>::infinity();
  for (int repeats = std::stoi(arguments[8]); repeats > 0; --repeats) {
    const Stopwatch watch;
    found = join->index(input)->search({queries, {.k = 10}});
    seconds = std::min(seconds, watch.seconds());
  }
  fmt::print("{}\n", seconds);

  const std::string& folder = arguments[9];
  for (const auto& [name, sets] : {std::pair("/a", input.queries), std::pair("/b", input.records)}) {
    save(folder + name + ".offsets", sets.offsets);
    save(folder + name + ".tokens", sets.tokens);
    save(folder + name + ".weights", sets.values);
  }
  save(folder + "/b.counts", workspace->token_counts(plugin(3), Side::b).values);
  std::vector<double> sums(found.size());
  for (std::size_t query = 0; query < sums.size(); ++query) {
    std::ranges::for_each(found.of(query), [&](const Hit& hit) { sums[query] += hit.score; });
  }
  save<double>(folder + "/sums", sums);
}

}  // namespace

int main(int count, char** words) {
  try {
    const std::vector<std::string> arguments(words, words + count);
    if (arguments.size() != 10) {
      throw InputError("usage: join-timer A B TOKENIZER WEIGHTING MEASURE JOIN THREADS REPEATS FOLDER");
    }
    with_threads(std::stoul(arguments[7]), nullptr, [&] { time_join(arguments); });
  } catch (const std::exception& error) {
    std::fputs(error.what(), stderr);
    return 1;
  }
}
