#pragma once

#include <cstdint>
#include <limits>
#include <span>

#include "core/refine/floats.hpp"

namespace mdlgbc::cpu {

/// A table of lengths has a multiple of this many columns.
inline constexpr Index row_block = 16;
/// The length under a ball that takes no part in coding the row.
inline constexpr float hidden_length = std::numeric_limits<float>::max();

/// Takes the lengths of rows under balls, balls by rows, and returns the summed code length of the
/// rows' labels. Each length is replaced by the derivative of that sum. Columns past the last row
/// are padding, and get 0. So does a row whose own class is all hidden: it adds no length.
double code_labels(Floats& lengths, std::span<const std::int32_t> ball_labels,
                   std::span<const std::int32_t> row_labels);

}  // namespace mdlgbc::cpu
