#include "cpu/grow/cut_search.hpp"

#include <algorithm>

#include "cpu/scratch.hpp"

namespace mdlgbc::cpu {
namespace {

/// A probe consults no more than this many of the newest witnesses.
constexpr std::size_t witness_memory = 24;

/// After so many probes a cut is evaluated in any case, since its witnesses save further ones.
constexpr std::size_t probes_before_witnesses = 20;

const double constant_log_variance = log_variance(0);

/// A squared distance for bounds, summed in any order. It is off by under (count + 4) 2^-52 of
/// itself.
inline double rough_distance2(const double* a, const double* b, Index count) {
  std::array<double, 4> sums{};
  Index j = 0;
  for (; j + 4 <= count; j += 4) {
    for (Index k = 0; k < 4; ++k) sums[k] += square(a[j + k] - b[j + k]);
  }
  double sum = (sums[0] + sums[2]) + (sums[1] + sums[3]);
  for (; j < count; ++j) sum += square(a[j] - b[j]);
  return sum;
}

}  // namespace

BestCut CutSearch::run(BallOrders& orders, std::span<const RowId> row_ids, std::int32_t label,
                       const MeasuredBall& ball) {
  row_ids_ = row_ids;
  label_ = label;
  terms_ = data_.training.terms(label);
  orders_ = &orders;
  slots_ = orders.rows().slots();
  best_ = {Candidate::staying_whole(ball_length(ball.measure, terms_)), {}};
  evaluations_ = 0;
  probes_.clear();
  queue_.clear();
  pending_.clear();
  witnesses_.clear();
  witness_values_.clear();
  reuse(outermost_, 2 * order_count * slots_);
  const BallRows& rows = orders.rows();
  const Index farthest = std::ranges::find(row_ids, ball.farthest) - row_ids.begin();
  learn({true, static_cast<RowId>(entry_of(rows.starts(), farthest))});
  learn({false, orders_->nearest_negative()});

  const Index size = std::ssize(row_ids), first = terms_.min_ball_size, last = size - first;
  shared_terms_ = {terms_, size};
  for (int order = 0; order < order_count; ++order) {
    if (!orders_->set().contains(order)) continue;
    selections_[order] = orders_->set().selection(order, shared_terms_.whole);
    const SortedRows& sorted = orders.sorted(order);
    for (int side = 0; side < 2; ++side)
      rows.read(rows.row_id(sorted.order()[side * (rows.size() - 1)]),
                outermost_.data() + (2 * order + side) * slots_);
    const int high = probe(order, sorted.cut_after(last));
    pending_.push_back({-infinity, high, high});
    if (first < last) pending_.push_back({-infinity, probe(order, sorted.cut_after(first)), high});
  }
  const auto is_open = [&] {
    return !queue_.empty() && queue_.top().bound <= best_.candidate.length;
  };
  const auto is_due = [&](const Range& range) {
    return range.low == range.high && range.evaluations_seen == evaluations_;
  };
  for (enqueue_pending(); is_open(); enqueue_pending()) {
    if (is_due(queue_.top())) {
      const Range cut = queue_.pop();
      evaluate(cut.low, cut.bound);
    } else if (evaluations_ == 0 && probes_.size() > probes_before_witnesses) {
      evaluate_likeliest_probe();
    } else {
      while (pending_.size() + 1 < Lanes::count && is_open() && !is_due(queue_.top()))
        tighten_lowest();
    }
  }
  return std::move(best_);
}

int CutSearch::probe(int order, Cut cut) {
  SortedRows& sorted = orders_->sorted(order);
  const Index d = slots_;
  const std::array edges{sorted.none(), sorted.moments_before(cut), sorted.total()};
  const std::array sizes{cut.rows, std::ssize(row_ids_) - cut.rows};
  const Index first = 2 * d * std::ssize(probes_);
  if (std::ssize(centers_) < first + 2 * d) centers_.resize(first + 2 * d);
  Probe& added = probes_.emplace_back();
  added.order = order;
  added.cut = cut;
  for (int side = 0; side < 2; ++side) {
    const std::span center = std::span(centers_).subspan(first + side * d, d);
    ChildEvidence& child = added.child(side);
    simd_.describe_child(edges[side], edges[side + 1], sizes[side], shared_terms_, center, child);
    child.log_variance_sum += static_cast<double>(terms_.features - d) * constant_log_variance;
    // The row at a child's outer end is in that child at every cut, and often its farthest.
    child.reach2 = rough_distance2(outermost_.data() + (2 * order + side) * d, center.data(), d);
  }
  const int index = static_cast<int>(probes_.size()) - 1;
  update(index);
  return index;
}

void CutSearch::learn(Witness witness) {
  const auto recent = std::span(witnesses_).last(std::min(witnesses_.size(), witness_memory / 2));
  const auto is_same = [&](const Witness& other) {
    return other.is_in_ball == witness.is_in_ball && other.row == witness.row;
  };
  if (witness.row == no_row || std::ranges::any_of(recent, is_same)) return;
  const BallRows& rows = orders_->rows();
  if (!witness.is_in_ball && slots_ < terms_.features) {
    const Coordinate* values = data_.training.row(witness.row);
    reuse(point_, terms_.features);
    for (Index j = 0; j < terms_.features; ++j) point_[j] = real(values[j]);
    for (const std::int32_t j : rows.features()) point_[j] = rows.center()[j];
    witness.settled2 = rough_distance2(point_.data(), rows.center().data(), terms_.features);
  }
  witness_values_.resize(witness_values_.size() + slots_);
  rows.read(witness.is_in_ball ? rows.row_id(witness.row) : witness.row,
            witness_values_.data() + witnesses_.size() * slots_);
  witnesses_.push_back(witness);
}

void CutSearch::update(int index) {
  Probe& probe = probes_[index];
  const SortedRows& sorted = orders_->sorted(probe.order);
  const std::size_t count = witnesses_.size(),
                    unseen = std::min(count - probe.witnesses_seen, witness_memory);
  probe.witnesses_seen = count;
  // A gap must not be below the exact one, which a search for the nearest negative starts from.
  const double rounded_up = 1 + static_cast<double>(terms_.features + 8) * 0x1p-50;
  for (std::size_t k = count - unseen; k < count; ++k) {
    const Witness& witness = witnesses_[k];
    const auto distance2 = [&](int side) {
      return rough_distance2(witness_values_.data() + k * slots_, center(index, side), slots_);
    };
    if (witness.is_in_ball) {
      const int side = sorted.by_keys(probe.cut).is_before(witness.row) ? 0 : 1;
      probe.child(side).reach2 = larger(probe.child(side).reach2, distance2(side));
      continue;
    }
    for (int side = 0; side < 2; ++side) {
      double& gap2 = probe.child(side).center_gap2;
      gap2 = smaller(gap2, (witness.settled2 + distance2(side)) * rounded_up);
    }
  }
  if (probe.tangent_seen == sorted.tangents_set()) return;
  probe.tangent_seen = sorted.tangents_set();
  for (int side = 0; side < 2; ++side) {
    const GapSums sums = sorted.gap_sums(side, probe.cut);
    probe.child(side).gap2_sum = sums.plain;
    probe.child(side).tangent = sums.tangent;
  }
}

void CutSearch::bound_pending() {
  for (std::span left(pending_); !left.empty();) {
    const std::span some = left.first(smaller<std::size_t>(left.size(), Lanes::count));
    left = left.subspan(some.size());
    RangeEnds ends;
    for (std::size_t i = 0; i < Lanes::count; ++i) {
      Range& range = some[smaller(i, some.size() - 1)];
      range.high =
          probes_[range.high].cut.rows == probes_[range.low].cut.rows + 1 ? range.low : range.high;
      ends.lows[i] = &probes_[range.low].evidence;
      ends.highs[i] = &probes_[range.high].evidence;
    }
    const Lanes bounds = simd_.bound_ranges(ends, shared_terms_);
    for (int i = 0; Range & range : some) {
      range.bound = larger(range.bound, bounds[i++] + selections_[probes_[range.low].order]);
      range.evaluations_seen = evaluations_;
    }
  }
}

void CutSearch::enqueue_pending() {
  bound_pending();
  // About half have lost, so they are dropped without a branch.
  std::size_t kept = 0;
  for (const Range range : pending_) {
    pending_[kept] = range;
    kept += range.bound <= best_.candidate.length ? 1 : 0;
  }
  for (const Range& range : std::span(pending_).first(kept)) queue_.push(range);
  pending_.clear();
}

void CutSearch::tighten_lowest() {
  const Range range = queue_.pop();
  if (range.evaluations_seen != evaluations_) {
    update(range.low);
    update(range.high);
    return pending_.push_back(range);
  }
  const int order = probes_[range.low].order;
  const int middle =
      probe(order, orders_->sorted(order).between(probes_[range.low].cut, probes_[range.high].cut));
  pending_.push_back({range.bound, range.low, middle});
  pending_.push_back({range.bound, middle, range.high});
}

void CutSearch::evaluate_likeliest_probe() {
  for (int index = 0; index < std::ssize(probes_); ++index)
    pending_.push_back({-infinity, index, index});
  bound_pending();
  const Range likeliest = std::ranges::min(pending_, {}, &Range::bound);
  pending_.clear();
  evaluate(likeliest.low, likeliest.bound);
}

std::array<Farthest, 2> CutSearch::find_farthest(int index) const {
  const Probe& probe = probes_[index];
  const SortedRows& sorted = orders_->sorted(probe.order);
  const BallRows& rows = orders_->rows();
  const CutByKeys cut = sorted.by_keys(probe.cut);
  std::array<Farthest, 2> farthest = rows.farthest(cut, center(index, 0));
  if (!sorted.is_within_entry(probe.cut)) return farthest;
  // The entry after the cut has copies before it too.
  const double distance2 = rows.distance2(cut.pivot, center(index, 0));
  if (distance2 > farthest[0].distance2) farthest[0] = {distance2, cut.pivot};
  return farthest;
}

/// Sets the sizes, moments and variances of the children in `tried_`.
void CutSearch::measure_spreads(const Probe& probe) {
  SortedRows& sorted = orders_->sorted(probe.order);
  const PackedMoments before = sorted.moments_before(probe.cut), total = sorted.total();
  const Coordinate* any_row = data_.training.row(row_ids_[0]);
  const std::span<const std::int32_t> features = orders_->rows().features();
  const std::array<Index, 2> sizes{probe.cut.rows, std::ssize(row_ids_) - probe.cut.rows};
  for (int side = 0; side < 2; ++side) {
    tried_[side].measure = {sizes[side]};
    tried_[side].moments.resize(terms_.features);
  }
  for (Index j = 0, slot = 0; j < terms_.features; ++j) {
    const bool varies = slot < slots_ && features[slot] == j;
    for (int side = 0; side < 2; ++side) {
      Moments& own = tried_[side].moments[j] = !varies     ? Moments()
                                               : side == 0 ? before[slot]
                                                           : total[slot] - before[slot];
      if (!varies) own.add(any_row[j], sizes[side]);
      tried_[side].measure.log_variance_sum +=
          varies ? log_variance(variance(sizes[side], own)) : constant_log_variance;
    }
    slot += varies ? 1 : 0;
  }
}

void CutSearch::evaluate(int index, double bound) {
  data_.monitor.advance();
  ++evaluations_;
  Probe& probe = probes_[index];
  SortedRows& sorted = orders_->sorted(probe.order);
  const BallRows& rows = orders_->rows();
  const std::array<Farthest, 2> farthest = find_farthest(index);
  measure_spreads(probe);
  std::array<MeasuredBall, 2>& children = tried_;
  for (int side = 0; side < 2; ++side) {
    BallMeasure& child = children[side].measure;
    // Of an entry's copies, the first child has the first and the second child the last.
    children[side].farthest = row_ids_[rows.starts()[farthest[side].row + side] - side];
    child.radius2 = farthest[side].distance2;
    if (terms_.negatives == 0) continue;
    const double radius2 = effective_radius2(child.radius2);
    child.mean_safety = mean_fraction(child.size, sorted.sum_safety(side, probe.cut, radius2));
    child.center_gap2 = smaller(radius2, probe.child(side).center_gap2);
    sorted.set_tangent(side, radius2);
    learn({true, static_cast<RowId>(farthest[side].row)});
  }
  const auto candidate = [&] {
    return Candidate{
        cut_length(children[0].measure, children[1].measure, selections_[probe.order], terms_),
        probe.order, probe.cut.rows};
  };
  if (terms_.negatives > 0) {
    // So far the centres' gaps are upper bounds. The true ones can only make the cut longer.
    if (candidate().length - rounding_slack(shared_terms_) > best_.candidate.length) return;
    for (int side = 0; side < 2; ++side) {
      double& gap2 = children[side].measure.center_gap2;
      point_ = rows.center();
      for (Index k = 0; k < slots_; ++k) point_[rows.features()[k]] = center(index, side)[k];
      const Neighbor nearest = nearest_negative(data_.tree, point_.data(), label_, {gap2});
      gap2 = nearest.distance2;
      learn({false, nearest.row});
    }
  }
  const Candidate exact = candidate();
  if (exact.length < bound) refuse_broken_bound();
  if (exact < best_.candidate) {
    best_.candidate = exact;
    std::swap(best_.children, children);
  }
}

}  // namespace mdlgbc::cpu
