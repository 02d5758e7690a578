// Which training rows are related, and how much less they say for that.
#pragma once

#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// Sets `groups` and `redundancy`, once the rows have their knot positions.
void relate_rows(TrainingData& data);

}  // namespace mdlgbc::refine
