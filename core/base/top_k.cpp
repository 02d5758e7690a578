#include "core/base/top_k.hpp"

#include <algorithm>
#include <numeric>

namespace mdlgbc {

std::vector<Index> top_k(Index count, Index most, const std::function<double(Index)>& key) {
  std::vector<Index> positions(count);
  std::iota(positions.begin(), positions.end(), 0);
  std::vector<double> keys(count);
  std::ranges::transform(positions, keys.begin(), std::cref(key));
  std::ranges::stable_sort(positions, std::greater(), [&](Index i) { return keys[i]; });
  positions.resize(smaller(count, most));
  return positions;
}

}  // namespace mdlgbc
