#include "core/model/ranks.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

namespace mdlgbc {
namespace {

double mix(double share, double value, double rank) { return (1 - share) * value + share * rank; }

double rank_at(const RankCurve& curve, KnotPlace place) {
  const auto [knot, fraction] = place;
  const Index next = smaller<Index>(knot + 1, std::ssize(curve.ranks) - 1);
  return std::lerp(curve.ranks[knot], curve.ranks[next], fraction);
}

auto plain_knots(const RankCurve& curve) {
  return [&](Index knot) { return curve.values[knot]; };
}
auto blended_knots(const RankCurve& curve, double share) {
  return [&curve, share](Index knot) { return blend_knot(curve, share, knot); };
}

/// Replaces each value by `result(value, its place)`.
template <typename At, typename Result>
void replace_by_place(ColumnPart part, Index knots, const At& at, const Result& result) {
  constexpr int together = 8;
  Index row = part.begin;
  for (; row + together <= part.end; row += together) {
    double values[together];
    KnotPlace places[together];
    for (int k = 0; k < together; ++k) values[k] = part.rows(row + k, part.column);
    KnotPlace::of_each<together>(values, knots, at, places);
    for (int k = 0; k < together; ++k)
      part.rows(row + k, part.column) = result(values[k], places[k]);
  }
  for (; row < part.end; ++row) {
    double& value = part.rows(row, part.column);
    value = result(value, KnotPlace::of(value, knots, at));
  }
}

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
  return KnotPlace::of(blended, std::ssize(curve.values), blended_knots(curve, share)).position();
}

double blend_rank(const RankCurve& curve, double share, double value) {
  const KnotPlace place = KnotPlace::of(value, std::ssize(curve.values), plain_knots(curve));
  return mix(share, value, rank_at(curve, place));
}

void blend_ranks(const RankCurve& curve, double share, ColumnPart values) {
  replace_by_place(
      values, std::ssize(curve.values), plain_knots(curve),
      [&](double value, KnotPlace place) { return mix(share, value, rank_at(curve, place)); });
}

void find_knot_positions(const RankCurve& curve, double share, ColumnPart blended) {
  replace_by_place(blended, std::ssize(curve.values), blended_knots(curve, share),
                   [](double, KnotPlace place) { return place.position(); });
}

void place_among_knots(const RankCurve& curve, double share, ColumnPart values) {
  const Index knots = std::ssize(curve.values);
  replace_by_place(values, knots, plain_knots(curve), [&](double value, KnotPlace place) {
    const double blended = mix(share, value, rank_at(curve, place)),
                 low = blend_knot(curve, share, place.knot),
                 high = blend_knot(curve, share, smaller(place.knot + 1, knots - 1));
    // Only at the ends, or by rounding, can a blended value leave the knots that it lay between.
    if (blended < low || blended >= high || blended <= blend_knot(curve, share, 0))
      return knot_position(curve, share, blended);
    return KnotPlace{place.knot, (blended - low) / (high - low)}.position();
  });
}

double unblend_rank(const RankCurve& curve, double share, double blended) {
  const KnotPlace place =
      KnotPlace::of(blended, std::ssize(curve.values), blended_knots(curve, share));
  return (blended - share * rank_at(curve, place)) / (1 - share);
}

}  // namespace mdlgbc
