#pragma once

#include "cpu/predict/mixture.hpp"

namespace mdlgbc::cpu {

/// Sets the costs of the rows in [begin, end), under every class.
void cost_rows(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
               Matrix& costs);

/// Sets the classes that those costs would give. It sums only until the winner is certain.
void classify_rows(std::span<const BallBlocks> classes, const Matrix& rows, Index begin, Index end,
                   Index* winners);

}  // namespace mdlgbc::cpu
