// The exact length of one cut, in the steps that must follow one another.
#pragma once

#include "cuda/search_state.cuh"

namespace mdlgbc::cuda {

/// Finds both children's centres and variances. A warp owns a child, and a lane a feature.
template <typename TeamType>
__device__ void begin_evaluation(const Rows& rows, Search& search) {
  const int d = rows.features, tile = search.cut / tile_size;
  for (int side = TeamType::warp(); side < 2 && search.child_size(side) > 0;
       side += TeamType::size) {
    double log_variance_sum = 0;
    for (int first = 0; first < d; first += warp_size) {
      const int j = first + lane();
      double share = 0;
      if (j < d) {
        Moments moments = search.sequence.before(tile, j);
        for (int i = tile * tile_size; i < search.cut; ++i)
          moments.add(rows[search.sequence.rows[i]][j]);
        if (side == 1) moments = search.sequence.before(search.tile_count, j) - moments;
        search.centers.put(side * d + j, mean(search.child_size(side), moments.sum));
        share = log_variance(variance(search.child_size(side), moments));
      }
      for (int k = 0; k < smaller(int{warp_size}, d - first); ++k)
        log_variance_sum += __shfl_sync(all_lanes, share, k);
    }
    if (lane() != 0) continue;
    Side& child = search.sides[side];
    child.log_variance_sum = log_variance_sum;
    child.radius2 = child.farthest = 0;
    child.center_gap2 = from_bits<Word>(infinity);
    child.safety = {};
  }
  TeamType::sync();
}

/// A warp raises both radii to cover its tiles. A lane owns a row.
__device__ inline void sweep_radii(const Rows& rows, Search& search, TileRange range) {
  Word radius2[2] = {}, farthest[2] = {};
  for (int tile = range.first; tile < range.end; tile += range.step) {
    const int position = tile * tile_size + lane();
    if (position >= search.size) break;
    const bool second = position >= search.cut;
    const double distance2 =
        squared_distance(rows[search.sequence.rows[position]],
                         search.centers.exact + (second ? rows.features : 0), rows.features);
    const auto bits = from_bits<Word>(distance2);
#pragma unroll
    for (int side = 0; side < 2; ++side) {
      if (second != (side == 1)) continue;
      radius2[side] = larger(radius2[side], bits);
      // Any member is a witness, so the distance's upper half is enough to choose one.
      farthest[side] = larger(farthest[side], bits >> 32 << 32 | position);
    }
  }
#pragma unroll
  for (int side = 0; side < 2; ++side) {
    const Word radius = warp_max(radius2[side]), witness = warp_max(farthest[side]);
    if (lane() != 0) continue;
    atomicMax(&search.sides[side].radius2, radius);
    atomicMax(&search.sides[side].farthest, witness);
  }
}

/// A warp adds its tiles' rows to both children's safety, now that the radii are known.
__device__ inline void sweep_safety(const Rows& rows, Search& search, TileRange range) {
  const double first_radius2 = effective_radius2(search.radius2(0)),
               second_radius2 = effective_radius2(search.radius2(1));
  WideSum sums[2];
  for (int tile = range.first; tile < range.end; tile += range.step) {
    const int position = tile * tile_size + lane();
    if (position >= search.size) break;
    const bool second = position >= search.cut;
    const std::uint64_t value = fixed_fraction(safety(rows.gaps2[search.sequence.rows[position]],
                                                      second ? second_radius2 : first_radius2));
    sums[0].add(second ? 0 : value);
    sums[1].add(second ? value : 0);
  }
#pragma unroll
  for (int side = 0; side < 2; ++side) {
    const WideSum sum = warp_sum(sums[side]);
    if (lane() == 0) atomic_add(search.sides[side].safety, sum);
  }
}

__device__ inline BallMeasure child_measure(const Search& search, int side) {
  const Side& child = search.sides[side];
  BallMeasure measure{search.child_size(side), child.log_variance_sum, search.radius2(side)};
  if (search.terms.terms.negatives == 0) return measure;
  measure.mean_safety = mean_fraction(measure.size, child.safety);
  measure.center_gap2 = from_bits<double>(child.center_gap2);
  return measure;
}

/// The witness slot that this evaluation fills.
__device__ inline int next_slot(const Search& search) {
  return 1 + search.evaluations % (witness_slots - 1);
}

/// Finds the negative nearest to each child's centre, if it is within the radius. In a team of
/// several warps, each child gets half of them, and they share out the leaves.
template <typename TeamType>
__device__ void find_center_gaps(const TreeView& tree, WalkStack& stack, Search& search) {
  if (search.terms.terms.negatives == 0) return;
  constexpr int parts = larger(TeamType::size / 2, 1);
  for (int task = TeamType::warp(); task < 2 * parts; task += TeamType::size) {
    const int side = task / parts;
    Neighbor nearest;
    if (search.child_size(side) > 0) {
      const QueryPoint center{search.centers.exact + side * tree.features,
                              search.centers.rounded + side * tree.features};
      nearest = warp_nearest_negative(tree, stack, center, search.label,
                                      effective_radius2(search.radius2(side)), task % parts, parts);
    }
    Side& child = search.sides[side];
    const bool offers = lane() == 0 && nearest.row != no_row;
    if (offers) atomicMin(&child.center_gap2, from_bits<Word>(nearest.distance2));
    TeamType::sync();
    if (offers && child.center_gap2 == from_bits<Word>(nearest.distance2))
      atomicExch(&child.negatives[next_slot(search)], nearest.row);
  }
  TeamType::sync();
}

/// Completes the length, keeps the cut if it is the order's best, and records its witnesses.
template <typename TeamType>
__device__ void end_evaluation(const TreeView& tree, WalkStack& stack, Search& search) {
  find_center_gaps<TeamType>(tree, stack, search);
  if (TeamType::thread() == 0) {
    const BallMeasure first = child_measure(search, 0), second = child_measure(search, 1);
    const Candidate candidate{cut_length(first, second, search.terms.selection, search.terms.terms),
                              search.order, search.cut};
    if (candidate < search.best->candidate) *search.best = {candidate, first, second};
    atomicMin(search.ball_best, ordered_bits(candidate.length));
    for (Side& child : search.sides)
      child.members[next_slot(search)] = static_cast<int>(child.farthest);
    ++search.evaluations;
  }
  TeamType::sync();
}

}  // namespace mdlgbc::cuda
