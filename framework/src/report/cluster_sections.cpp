#include "report/cluster_sections.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <map>

#include "core/phrases.hpp"
#include "report/record_cells.hpp"

namespace shallowblocker::html {
namespace {

constexpr std::size_t shown_clusters = 20;
constexpr std::size_t records_in_a_row = 3;
constexpr std::size_t shown_of_a_cluster = 6;

/// Sizes up to 8 have a bar each, and larger ones a bar for each doubling.
Section cluster_sizes(std::span<const Row> sizes) {
  std::map<Row, std::size_t> counts;
  for (const Row size : sizes) {
    if (size > 0) {
      ++counts[size <= 8 ? size : std::bit_ceil(size)];
    }
  }
  std::size_t most = 1;
  for (const auto& [size, count] : counts) {
    most = std::max(most, count);
  }
  std::string rows;
  for (const auto& [size, count] : counts) {
    const std::string from = size <= 8 ? "" : with_commas(size / 2 + 1) + " to ";
    rows += fmt::format("<tr><th>{}{}</th><td class=\"number\">{}</td>{}</tr>\n", from, counted(size, "record"),
                        with_commas(count), bar(static_cast<double>(count) / static_cast<double>(most)));
  }
  return {"cluster-sizes", "Cluster sizes", "How many clusters there are of each size.",
          "<table class=\"figures\"><tbody>" + rows + "</tbody></table>"};
}

std::string side_by_side(const Workspace& workspace, std::span<const Row> records) {
  const auto rows_a = static_cast<Row>(workspace.rows(Side::a));
  std::string rows;
  for (std::size_t i = 0; i < records.size(); ++i) {
    const bool in_a = records[i] < rows_a;
    rows += i % records_in_a_row == 0 ? "<tr>" : "";
    rows += record_cell(workspace.table(in_a ? Side::a : Side::b), in_a ? records[i] : records[i] - rows_a);
    rows += (i + 1) % records_in_a_row == 0 || i + 1 == records.size() ? "</tr>\n" : "";
  }
  return "<table class=\"records\"><tbody>" + rows + "</tbody></table>\n";
}

Section least_certain(const Workspace& workspace, const Clusters& clusters, std::span<const Row> sizes) {
  std::vector<std::pair<float, Row>> doubtful;
  for (Row first = 0; first < sizes.size(); ++first) {
    if (sizes[first] > 1) {
      doubtful.emplace_back(clusters.certainty[first], first);
    }
  }
  std::ranges::sort(doubtful);
  doubtful.resize(std::min(doubtful.size(), shown_clusters));
  std::string html;
  for (const auto& [certainty, first] : doubtful) {
    std::vector<Row> members;
    for (Row record = first; members.size() < sizes[first]; ++record) {
      members.insert(members.end(), clusters.first_record[record] == first ? 1 : 0, record);
    }
    std::vector<Row> shown(std::min(members.size(), shown_of_a_cluster));
    for (std::size_t i = 0; i < shown.size(); ++i) {
      shown[i] = members[i * members.size() / shown.size()];
    }
    html += fmt::format("<h3>{}{}, merged at a score of {:.2f}</h3>\n{}",
                        shown.size() < members.size() ? fmt::format("{} of ", shown.size()) : "",
                        counted(members.size(), "record"), certainty, side_by_side(workspace, shown));
  }
  return {"least-certain", "Least certain clusters",
          doubtful.empty() ? "No cluster has two records."
                           : "If most of these are not one thing, raise --cluster-threshold; if all are, lower it.",
          html};
}

}  // namespace

std::vector<Section> cluster_sections(const Workspace& workspace, const Clusters& clusters) {
  std::vector<Row> sizes(clusters.first_record.size());
  for (const Row first : clusters.first_record) {
    ++sizes[first];
  }
  return {cluster_sizes(sizes), least_certain(workspace, clusters, sizes)};
}

}  // namespace shallowblocker::html
