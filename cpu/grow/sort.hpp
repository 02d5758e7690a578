#pragma once

#include <cstdint>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::cpu {

/// Writes the positions of finite `keys` in rising order of key. Stable.
void stable_order(const double* keys, Index count, std::uint32_t* order);

}  // namespace mdlgbc::cpu
