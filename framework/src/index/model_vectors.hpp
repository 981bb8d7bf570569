#pragma once

#include "index/snapshot.hpp"
#include "pipeline/pipeline.hpp"
#include "shallowblocker/listener.hpp"

// An index whose pipeline has an encoder holds that encoder's vectors and no others. A model can change under its name,
// so this is checked by embedding a few records again. Call these within with_threads().

namespace shallowblocker::saved {

bool has_encoder(const Pipeline& pipeline);

/// As embedded(), but past the model's cache: that could hide a changed model, and would outlive a removed record.
Table embedded_afresh(const Pipeline& pipeline, const Table& table, Listener& listener);

/// The table, with the encoder's vectors in place of its own. Without an encoder it stays as it is.
Table embedded_again(const Pipeline& pipeline, const Table& table, Listener& listener);

/// Throws InputError if the encoder no longer gives the vectors that the index holds.
void require_same_model(const Pipeline& pipeline, const Snapshot& index);

/// Throws InputError if the table comes with vectors that the pipeline's encoder would not have given it.
void require_vectors_of_model(const Pipeline& pipeline, const Table& table);

}  // namespace shallowblocker::saved
