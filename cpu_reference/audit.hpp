#pragma once

#include "core/base/monitor.hpp"
#include "core/method/comparison.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::reference {

/// Replays another back end's trees on the reference and stops at the first difference. The
/// smallest balls are searched in full, as far as the budget goes. In the others, the chosen cut
/// must have its recorded length, and beat the cuts beside it and a seeded sample of the rest.
Verification audit(const TrainingSet& training, const std::vector<ClassTree>& trees,
                   const VerifyOptions& options, Monitor& monitor);

}  // namespace mdlgbc::reference
