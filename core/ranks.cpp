#include "core/ranks.hpp"

#include <algorithm>
#include <cmath>

namespace mdlgbc {
namespace {

constexpr Index segments = 32;

/// The rank where `position(value, rank)`, which rises along the curve, reaches `target`.
template <typename Position>
double rank_at(const RankCurve& curve, double target, const Position& position) {
  const auto at = [&](std::size_t knot) { return position(curve.values[knot], curve.ranks[knot]); };
  std::size_t low = 0, high = curve.values.size() - 1;
  if (target <= at(low)) return curve.ranks[low];
  if (target >= at(high)) return curve.ranks[high];
  while (high - low > 1) {
    const std::size_t middle = (low + high) / 2;
    (at(middle) <= target ? low : high) = middle;
  }
  return std::lerp(curve.ranks[low], curve.ranks[high], (target - at(low)) / (at(high) - at(low)));
}

double mix(double share, double value, double rank) { return (1 - share) * value + share * rank; }

}  // namespace

RankCurve rank_curve(std::vector<double> values) {
  std::ranges::sort(values);
  RankCurve curve;
  for (Index knot = 0; knot <= segments; ++knot) {
    const double value = values[knot * (std::ssize(values) - 1) / segments] + 0.0;  // Never -0.
    if (knot > 0 && value == curve.values.back()) continue;
    const auto [first, end] = std::equal_range(values.begin(), values.end(), value);
    curve.values.push_back(value);
    curve.ranks.push_back(static_cast<double>((first - values.begin()) + (end - values.begin())));
  }
  const double lowest = curve.ranks.front(), span = std::max(curve.ranks.back() - lowest, 1.0);
  for (double& rank : curve.ranks) rank = (rank - lowest) / span;
  return curve;
}

double blend_rank(const RankCurve& curve, double share, double value) {
  return mix(share, value, rank_at(curve, value, [](double knot, double) { return knot; }));
}

double unblend_rank(const RankCurve& curve, double share, double blended) {
  const double rank =
      rank_at(curve, blended, [&](double value, double knot) { return mix(share, value, knot); });
  return (blended - share * rank) / (1 - share);
}

}  // namespace mdlgbc
