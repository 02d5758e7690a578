#pragma once

#include "core/base/monitor.hpp"
#include "core/method/training_set.hpp"
#include "mdlgbc/trace.hpp"

namespace mdlgbc::reference {

/// Replays decision `node` of a class's tree. Throws `InputError` where the way down to it shows
/// that the tree was not grown on these rows.
Trace trace(const TrainingSet& training, const ClassTree& tree, Index label, Index node,
            Monitor& monitor);

}  // namespace mdlgbc::reference
