#pragma once

#include <cstddef>
#include <string>

#include "execution/statistics.hpp"
#include "report/comparison.hpp"

// Every JSON document of figures. They share a source file, since the library's header is slow to compile.

namespace shallowblocker {

/// What `--stats` writes.
std::string statistics_json(const Statistics& statistics);

std::string evaluation_json(bool deduplication, std::size_t pairs, const Recall& recall, const Accuracy& of_pairs,
                            const std::optional<Accuracy>& b_cubed);

std::string comparison_json(const Comparison& comparison);

}  // namespace shallowblocker
