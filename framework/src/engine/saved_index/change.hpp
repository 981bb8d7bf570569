#pragma once

#include <functional>

#include "engine/saved_index/entity_keeper.hpp"

namespace shallowblocker::engine {

/// Runs `work` as one transaction, on the job's threads. It commits for itself.
void change(OpenIndex& index, const Job& job, const std::shared_ptr<Listener>& listener,
            const std::atomic<bool>* cancel, const std::function<void(saved::Transaction&, EntityKeeper&)>& work);

/// The state that the folder is in, once it has entities if it can.
std::shared_ptr<const saved::Snapshot> state_with_entities(OpenIndex& index, const Job& job,
                                                           const std::shared_ptr<Listener>& listener,
                                                           const std::atomic<bool>* cancel);

std::size_t threads_of(const Job& job);

}  // namespace shallowblocker::engine
