#pragma once

#include "core/refine/growth.hpp"

namespace mdlgbc::refine {

/// Bounds what a member asks for with balls of this grain on these rows, before it is known which
/// features it keeps: from `fewest` to `most` of them.
Demand demand_of(const TrainingData& data, std::span<const RowId> row_ids, Grain grain,
                 Index fewest, Index most, bool may_have_wide_map);

}  // namespace mdlgbc::refine
