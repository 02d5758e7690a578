#pragma once

#include <algorithm>
#include <functional>
#include <numeric>
#include <vector>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// The up to `k` positions below `count` with the greatest keys, greatest first. Ties keep their
/// order.
inline std::vector<Index> top_k(Index count, Index k, const std::function<double(Index)>& key) {
  std::vector<Index> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::vector<double> keys(count);
  std::ranges::transform(positions, keys.begin(), std::cref(key));
  std::ranges::stable_sort(positions, std::greater(), [&](Index i) { return keys[i]; });
  positions.resize(smaller(count, k));
  return positions;
}

}  // namespace mdlgbc
