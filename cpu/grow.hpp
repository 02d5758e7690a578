#pragma once

#include <vector>

#include "core/monitor.hpp"
#include "core/training_set.hpp"

namespace mdlgbc::cpu {

/// Grows every class's tree, one task for each ball, on the threads of the current arena.
std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor);

}  // namespace mdlgbc::cpu
