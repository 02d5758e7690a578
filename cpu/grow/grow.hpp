#pragma once

#include "core/method/membership.hpp"
#include "cpu/grow/cut_search.hpp"

namespace mdlgbc::cpu {

/// Measures a ball from its rows alone. Other balls are measured by their parents' searches.
MeasuredBall measure_root(const FitData& data, std::span<const RowId> row_ids, std::int32_t label);

/// Grows every class's tree, one task for each ball, on the threads of the current arena.
std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor, GrownRows* rows);

}  // namespace mdlgbc::cpu
