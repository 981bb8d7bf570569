#pragma once

#include <atomic>
#include <vector>

#include "engine/job.hpp"
#include "index/snapshot.hpp"
#include "shallowblocker/listener.hpp"

namespace shallowblocker::engine {

/// The stored records whose ids the job's table lists, rising: in its id column, or in its only one, with or without a
/// header. Warns of unknown ids, and throws InputError if there are only those.
std::vector<Row> listed_rows(const Job& job, const saved::Snapshot& state, Listener& listener,
                             const std::atomic<bool>* cancel);

}  // namespace shallowblocker::engine
