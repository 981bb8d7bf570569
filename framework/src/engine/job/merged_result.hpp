#pragma once

#include <utility>

#include "engine/job.hpp"
#include "output/merged_rows.hpp"

namespace shallowblocker::engine {

inline Result::Merged for_caller(MergedRows rows) {
  Result::Merged merged{std::move(rows.table), {}};
  for (MergedRows::Origin& origin : rows.origins) {
    merged.origins.push_back({std::move(origin.positions), std::move(origin.records)});
  }
  return merged;
}

}  // namespace shallowblocker::engine
