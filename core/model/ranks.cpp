#include "core/model/ranks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mdlgbc {
namespace {

/// Along `position(value, rank)`, which rises along the curve.
template <typename Position>
KnotPlace locate(const RankCurve& curve, double target, const Position& position) {
  return KnotPlace::of(target, std::ssize(curve.values),
                       [&](Index knot) { return position(curve.values[knot], curve.ranks[knot]); });
}

template <typename Position>
double rank_at(const RankCurve& curve, double target, const Position& position) {
  const auto [knot, fraction] = locate(curve, target, position);
  return fraction > 0 ? std::lerp(curve.ranks[knot], curve.ranks[knot + 1], fraction)
                      : curve.ranks[knot];
}

double mix(double share, double value, double rank) { return (1 - share) * value + share * rank; }

std::vector<double> choose_knots(const DistinctValues& distinct, Index segments) {
  const auto& [total, values, counts] = distinct;
  const Index count = std::ssize(values);
  if (count <= segments + 1) return values;
  // Rows count by the root of their number, so that one common value cannot take most knots.
  double mass = 0, passed = 0, next = 1;
  for (const double rows : counts) mass += std::sqrt(rows);
  // Such a value often means something of its own, as a filled gap does. A knot on either side
  // lets a curve set it apart.
  const double common =
      static_cast<double>(total) * std::max(8 / static_cast<double>(count), 0.005);
  std::vector<double> knots;
  for (Index i = 0; i < count; ++i) {
    passed += std::sqrt(counts[i]);
    const double reached = std::floor(passed / mass * static_cast<double>(segments));
    if (i == 0 || i == count - 1 || reached >= next ||
        std::max({counts[i - 1], counts[i], counts[i + 1]}) > common)
      knots.push_back(values[i]);
    next = reached + 1;
  }
  return knots;
}

}  // namespace

DistinctValues::DistinctValues(std::vector<CountedValue> all) {
  std::ranges::sort(all, {}, &CountedValue::value);
  for (const auto [value, count] : all) {
    if (values.empty() || value != values.back()) {
      values.push_back(value + 0.0);  // Never -0.
      counts.push_back(0);
    }
    counts.back() += static_cast<double>(count);
    total += count;
  }
}

RankCurve rank_curve(const DistinctValues& distinct, Index segments) {
  RankCurve curve{choose_knots(distinct, segments), {0}};
  // Each row is shared between the knots on either side, and a knot's rank is its share's middle.
  std::vector<double> shares(curve.values.size());
  for (std::size_t i = 0, knot = 0; i < distinct.values.size() && shares.size() > 1; ++i) {
    if (distinct.values[i] > curve.values[knot + 1]) ++knot;
    const double fraction =
        (distinct.values[i] - curve.values[knot]) / (curve.values[knot + 1] - curve.values[knot]);
    shares[knot] += (1 - fraction) * distinct.counts[i];
    shares[knot + 1] += fraction * distinct.counts[i];
  }
  for (std::size_t knot = 1; knot < shares.size(); ++knot)
    curve.ranks.push_back(curve.ranks.back() + shares[knot - 1] + shares[knot]);
  const double span = std::max(curve.ranks.back(), 1.0);
  for (double& rank : curve.ranks) rank /= span;
  return curve;
}

double blend_knot(const RankCurve& curve, double share, Index knot) {
  return mix(share, curve.values[knot], curve.ranks[knot]);
}

double knot_position(const RankCurve& curve, double share, double blended) {
  return locate(curve, blended, [&](double value, double rank) { return mix(share, value, rank); })
      .position();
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
