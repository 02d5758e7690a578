#include "cpu/cut_search.hpp"

#include <algorithm>

#include "core/parallel.hpp"

namespace mdlgbc::cpu {
namespace {

/// A probe consults no more than this many of the newest witnesses.
constexpr std::size_t witness_memory = 24;

}  // namespace

BestCut CutSearch::run(BallOrders& orders, std::span<const RowId> members, std::int32_t label,
                       const MeasuredBall& ball) {
  members_ = members;
  label_ = label;
  terms_ = data_.training.terms(label);
  orders_ = &orders;
  best_ = {Candidate::staying_whole(ball_length(ball.measure, terms_)), {}};
  evaluations_ = 0;
  tangent_count_ = {};
  probes_.clear();
  centers_.clear();
  queue_.clear();
  witnesses_.clear();
  learn({true, static_cast<RowId>(std::ranges::find(members, ball.farthest) - members.begin())});
  learn({false, orders_->nearest_negative()});

  const Index size = std::ssize(members), first = terms_.min_ball_size, last = size - first;
  const Count whole(size);
  for (int order = 0; order < order_count; ++order) {
    if (!orders_->set().contains(order)) continue;
    order_terms_[order] = {terms_, whole, orders_->set().selection(order, whole)};
    const int high = probe(order, last);
    enqueue(high, high, -infinity);
    if (first < last) enqueue(probe(order, first), high, -infinity);
  }
  while (!queue_.empty() && queue_.front().bound <= best_.candidate.length) {
    std::pop_heap(queue_.begin(), queue_.end());
    const Range range = queue_.back();
    queue_.pop_back();
    if (range.evaluations_seen != evaluations_) {
      enqueue(range.low, range.high, range.bound);
    } else if (range.low == range.high) {
      evaluate(range.low);
    } else {
      split(range);
    }
  }

  return best_;
}

int CutSearch::probe(int order, Index cut) {
  SortedRows& sorted = orders_->sorted(order);
  const Index d = terms_.features, size = std::ssize(members_), rest = size - cut;
  const PackedMoments before = sorted.moments_before(cut), total = sorted.total();
  centers_.resize(centers_.size() + 2 * d);
  double* centers = &centers_[centers_.size() - 2 * d];
  VarianceSummary first, second;
  for (Index j = 0; j < d; ++j) {
    const Moments head = before[j], tail = total[j] - head;
    first.add(variance(cut, head));
    second.add(variance(rest, tail));
    centers[j] = mean(cut, head.sum);
    centers[d + j] = mean(rest, tail.sum);
  }
  Probe& added =
      probes_.emplace_back(Probe{.order = order,
                                 .cut = cut,
                                 .evidence = {first.evidence(cut, order_terms_[order]),
                                              second.evidence(rest, order_terms_[order])}});
  for (int side = 0; side < 2; ++side) {
    // The row at a child's outer end is in that child at every cut, and often its farthest.
    const Coordinate* outermost = orders_->rows().row(sorted.order()[side == 0 ? 0 : size - 1]);
    added.child(side).reach2 = squared_distance(outermost, centers + side * d, d);
    added.child(side).gap2_sum = sorted.gap2_sum(side, cut);
  }
  return static_cast<int>(probes_.size()) - 1;
}

void CutSearch::learn(Witness witness) {
  const auto recent = std::span(witnesses_).last(std::min(witnesses_.size(), witness_memory / 2));
  if (witness.row != no_row && std::ranges::find(recent, witness) == recent.end())
    witnesses_.push_back(witness);
}

void CutSearch::update(int index) {
  Probe& probe = probes_[index];
  const SortedRows& sorted = orders_->sorted(probe.order);
  const std::size_t unseen = std::min(witnesses_.size() - probe.witnesses_seen, witness_memory);
  probe.witnesses_seen = witnesses_.size();
  for (const Witness& witness : std::span(witnesses_).last(unseen)) {
    if (witness.is_member) {
      const int side = sorted.ranks()[witness.row] < probe.cut ? 0 : 1;
      double& reach2 = probe.child(side).reach2;
      reach2 = larger(reach2, squared_distance(orders_->rows().row(witness.row),
                                               center(index, side), terms_.features));
      continue;
    }
    for (int side = 0; side < 2; ++side) {
      const double distance2 =
          squared_distance(data_.training.row(witness.row), center(index, side), terms_.features);
      double& gap2 = probe.child(side).center_gap2;
      gap2 = smaller(gap2, distance2);
    }
  }
  if (probe.tangent_seen == tangent_count_[probe.order]) return;
  probe.tangent_seen = tangent_count_[probe.order];
  for (int side = 0; side < 2; ++side) probe.child(side).tangent = sorted.tangent(side, probe.cut);
}

void CutSearch::enqueue(int low, int high, double known_bound) {
  if (probes_[high].cut == probes_[low].cut + 1) high = low;
  update(low);
  update(high);
  const double bound =
      larger(known_bound, cut_length_bound(probes_[low].evidence, probes_[high].evidence,
                                           order_terms_[probes_[low].order]));
  if (bound > best_.candidate.length) return;
  queue_.push_back({bound, low, high, evaluations_});
  std::push_heap(queue_.begin(), queue_.end());
}

void CutSearch::split(const Range& range) {
  const int order = probes_[range.low].order;
  const Index low = probes_[range.low].cut, high = probes_[range.high].cut,
              block = orders_->sorted(order).block();
  Index cut = (low + high) / 2;
  if (const Index aligned = (cut + block / 2) & ~(block - 1); high - low >= 2 * block)
    cut = aligned;
  const int middle = probe(order, cut);
  enqueue(range.low, middle, range.bound);
  enqueue(middle, range.high, range.bound);
}

std::array<Farthest, 2> CutSearch::find_farthest(int index) {
  const Probe& probe = probes_[index];
  const BallRows& rows = orders_->rows();
  const auto search = [&](Index begin, Index end) {
    return passes().farthest(rows, begin, smaller(end, rows.size),
                             orders_->sorted(probe.order).ranks(), probe.cut, center(index, 0));
  };
  constexpr Index piece = 1 << 15;
  if (rows.size <= piece) return search(0, rows.size);
  std::vector<std::array<Farthest, 2>> pieces(ceil_div(rows.size, piece));
  for_each_range(std::ssize(pieces), 1,
                 [&](Index i, Index /*end*/) { pieces[i] = search(i * piece, (i + 1) * piece); });
  std::array<Farthest, 2> result;
  for (int side = 0; side < 2; ++side) {
    result[side] = std::ranges::max(pieces, {},
                                    [&](const auto& found) { return found[side].distance2; })[side];
  }
  return result;
}

void CutSearch::evaluate(int index) {
  data_.monitor.advance();
  ++evaluations_;
  Probe& probe = probes_[index];
  SortedRows& sorted = orders_->sorted(probe.order);
  const std::array<Farthest, 2> farthest = find_farthest(index);
  const PackedMoments before = sorted.moments_before(probe.cut), total = sorted.total();
  std::array<MeasuredBall, 2> children;
  for (int side = 0; side < 2; ++side) {
    BallMeasure& child = children[side].measure;
    children[side].farthest = members_[farthest[side].row];
    child.size = side == 0 ? probe.cut : std::ssize(members_) - probe.cut;
    child.radius2 = farthest[side].distance2;
    for (Index j = 0; j < terms_.features; ++j) {
      child.log_variance_sum +=
          log_variance(variance(child.size, side == 0 ? before[j] : total[j] - before[j]));
    }
    if (terms_.negatives == 0) continue;
    const double radius2 = effective_radius2(child.radius2);
    child.mean_safety = mean_fraction(
        child.size, passes().sum_safety(sorted.gaps2() + side * probe.cut, child.size, radius2));
    child.center_gap2 = smaller(radius2, probe.child(side).center_gap2);
    sorted.set_tangent(side, radius2);
    learn({true, static_cast<RowId>(farthest[side].row)});
  }
  const auto candidate = [&] {
    return Candidate{cut_length(children[0].measure, children[1].measure,
                                order_terms_[probe.order].selection, terms_),
                     probe.order, probe.cut};
  };
  if (terms_.negatives > 0) {
    ++tangent_count_[probe.order];
    // So far the centres' gaps are upper bounds. The true ones can only make the cut longer.
    if (candidate().length - rounding_slack(order_terms_[probe.order]) > best_.candidate.length)
      return;
    for (int side = 0; side < 2; ++side) {
      double& gap2 = children[side].measure.center_gap2;
      const Neighbor nearest =
          nearest_negative(data_.tree, center(index, side), label_, {gap2}).neighbor;
      gap2 = nearest.distance2;
      learn({false, nearest.row});
    }
  }
  if (const Candidate exact = candidate(); exact < best_.candidate) best_ = {exact, children};
}

}  // namespace mdlgbc::cpu
