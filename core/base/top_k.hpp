#pragma once

#include <functional>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// Up to `most` of the positions from 0 to `count`, by falling key. Ties keep their order.
std::vector<Index> top_k(Index count, Index most, const std::function<double(Index)>& key);

}  // namespace mdlgbc
