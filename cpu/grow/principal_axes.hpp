#pragma once

#include "cpu/grow/ball_rows.hpp"

namespace mdlgbc::cpu {

/// Finds a ball's principal axis, from the same matrix as the reference. `moments` and `axis` have
/// an entry for each feature.
void find_principal_axis(const BallRows& rows, std::span<const Moments> moments, double* axis,
                         Monitor& monitor);

}  // namespace mdlgbc::cpu
