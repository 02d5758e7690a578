// Bounding cuts, first a tile at a time and then one by one, to find the next to evaluate.
#pragma once

#include "cuda/search_state.cuh"

namespace mdlgbc::cuda {

/// `SideSums` over part of one tile, in float32.
struct RoughSums {
  float gaps2 = 0;
  Tangent<float> tangent;

  __device__ RoughSums operator+(const RoughSums& b) const {
    return {gaps2 + b.gaps2, tangent + b.tangent};
  }
  /// Bounds need these from above. A term and a tree of sums make under 16 roundings of 2^-24, and
  /// what underflows is far below the step in which exact safeties are summed.
  __device__ SideSums raised() const {
    constexpr float margin = 1 + 0x1p-20F;
    return {gaps2 * margin, {tangent.flat * margin, tangent.slope * margin}};
  }
};

__device__ inline float rough_gap2(const Rows& rows, const Search& search, int position) {
  return position < search.size ? __double2float_ru(rows.gaps2[search.sequence.rows[position]]) : 0;
}

/// One row as a term of a side's sums. A gap of 0 adds nothing.
__device__ inline RoughSums row_sums(const Search& search, float gap2, int side) {
  RoughSums sums{gap2};
  // Any radius gives a tangent, so rounding it does no harm.
  sums.tangent.add(gap2, static_cast<float>(effective_radius2(search.radius2(side))));
  return sums;
}

/// Whether a search has any tile with rows on both sides and enough of them to bound as a whole.
__device__ inline bool bounds_whole_tiles(const Search& search) { return search.tile_count > 4; }

/// A warp sums each tile's own rows at the current tangents. The first sweep also opens the cuts.
__device__ inline void sweep_tangents(const Rows& rows, Search& search, TileRange range) {
  const int least = search.terms.terms.min_ball_size;
  for (int tile = range.first; tile < range.end; tile += range.step) {
    const int position = tile * tile_size + lane();
    TileState& state = search.tiles[tile];
    if (search.cut == 0) {
      const unsigned live =
          __ballot_sync(all_lanes, position >= least && position <= search.size - least);
      if (lane() == 0) state = {{}, -infinity, live};
    }
    if (search.tile_count == 1) return;
    // Even lanes sum side 0 and odd lanes side 1, each starting from its neighbour's row and its
    // own.
    const int side = lane() % 2;
    const float gap2 = rough_gap2(rows, search, position);
    RoughSums sums =
        row_sums(search, gap2, side) + row_sums(search, __shfl_xor_sync(all_lanes, gap2, 1), side);
    sums = warp_reduce<2>(sums, [](RoughSums a, RoughSums b) { return a + b; });
    __syncwarp();
    if (lane() < 2) state.outside[side] = sums.raised();
  }
}

/// Turns the tiles' own sums into those of the rows outside them. A warp owns a side.
template <typename TeamType>
__device__ void scan_tangents(Search& search) {
  for (int side = TeamType::warp(); side < 2 && search.tile_count > 1; side += TeamType::size) {
    SideSums carried;
    for (int first = 0; first < search.tile_count; first += warp_size) {
      const int step = first + lane(), tile = side == 0 ? step : search.tile_count - 1 - step;
      const bool exists = step < search.tile_count;
      const SideSums through =
          carried + warp_running_sum(exists ? search.tiles[tile].outside[side] : SideSums());
      const SideSums before =
          cub::ShuffleIndex<warp_size>(through, larger(lane() - 1, 0), all_lanes);
      if (exists) search.tiles[tile].outside[side] = lane() == 0 ? carried : before;
      carried = cub::ShuffleIndex<warp_size>(through, warp_size - 1, all_lanes);
    }
  }
  TeamType::sync();
}

/// Gathers one child's evidence, a feature at a time.
class EvidenceBuilder {
 public:
  __device__ EvidenceBuilder(const Search& search, int side, int cut)
      : count_(side == 0 ? cut : search.size - cut) {
    const Side& known = search.sides[side];
#pragma unroll
    for (int w = 0; w < witness_slots; ++w) {
      // A witness on the far side of this cut gives way to the outermost row, which never is.
      const bool inside = (known.members[w] < cut) == (side == 0);
      members_[w] = search.sequence.rows[known.members[inside ? w : 0]];
      negatives_[w] = known.negatives[w];
    }
  }

  __device__ void add(const Rows& rows, int feature, const Moments& moments) {
    variances_.add(variance(count_, moments));
    const double center = mean(count_, moments.sum);
#pragma unroll
    for (int w = 0; w < witness_slots; ++w) {
      // Slots that have had no turn yet repeat the first, and cost nothing.
      if (w == 0 || members_[w] != members_[0])
        reach2_[w] += square(real(rows[members_[w]][feature]) - center);
      if (w == 0 || negatives_[w] != negatives_[0])
        gap2_[w] += square(real(rows[negatives_[w]][feature]) - center);
    }
  }

  __device__ ChildEvidence finish(const SideSums& sums, const OrderTerms& terms) const {
    ChildEvidence evidence = variances_.evidence(count_, terms);
    evidence.gap2_sum = sums.gaps2;
    evidence.tangent = sums.tangent;
#pragma unroll
    for (int w = 0; w < witness_slots; ++w) {
      evidence.reach2 = larger(evidence.reach2, reach2_[w]);
      if (w == 0 || negatives_[w] != negatives_[0])
        evidence.center_gap2 = smaller(evidence.center_gap2, gap2_[w]);
    }
    return evidence;
  }

 private:
  int count_;
  VarianceSummary variances_;
  RowId members_[witness_slots], negatives_[witness_slots];
  double reach2_[witness_slots] = {}, gap2_[witness_slots] = {};
};

/// `before(j)` gives the moments of feature j over the rows before the cut.
template <typename Before>
__device__ CutEvidence gather_evidence(const Rows& rows, const Search& search, int cut,
                                       const Before& before, const SideSums& first_sums,
                                       const SideSums& second_sums) {
  EvidenceBuilder first(search, 0, cut), second(search, 1, cut);
#pragma unroll 1
  for (int j = 0; j < rows.features; ++j) {
    const Moments head = before(j);
    first.add(rows, j, head);
    second.add(rows, j, search.sequence.before(search.tile_count, j) - head);
  }
  return {first.finish(first_sums, search.terms), second.finish(second_sums, search.terms)};
}

/// Raises the bounds of whole tiles. A lane owns a tile's first cut, and takes its last from the
/// next lane. The tiles at the two ends have an empty child at one edge, and keep their bounds.
template <typename TeamType>
__device__ void bound_tiles(const Rows& rows, Search& search) {
  if (!bounds_whole_tiles(search)) return;
  const double best = search.length_to_beat();
  for (int first = 1 + TeamType::warp() * (warp_size - 1); first < search.tile_count - 1;
       first += TeamType::size * (warp_size - 1)) {
    const int tile = first + lane();
    const bool open = lane() < warp_size - 1 && tile < search.tile_count - 1 &&
                      search.tiles[tile].live != 0 && search.tiles[tile].bound <= best;
    const unsigned open_tiles = __ballot_sync(all_lanes, open);
    if (open_tiles == 0) continue;
    CutEvidence low;
    if (((open_tiles | open_tiles << 1) >> lane() & 1) != 0) {
      low = gather_evidence(
          rows, search, tile * tile_size, [&](int j) { return search.sequence.before(tile, j); },
          search.tiles[tile].outside[0], search.tiles[tile - 1].outside[1]);
    }
    const CutEvidence high =
        cub::ShuffleIndex<warp_size>(low, smaller(lane() + 1, warp_size - 1), all_lanes);
    if (open)
      search.tiles[tile].bound =
          larger(search.tiles[tile].bound, cut_length_bound(low, high, search.terms));
  }
  TeamType::sync();
}

/// A warp bounds each cut of one tile, drops those that lose, and offers the lowest as the pick.
__device__ inline void bound_cuts(const Rows& rows, Search& search, int tile) {
  TileState& state = search.tiles[tile];
  const int cut = tile * tile_size + lane();
  const bool has_row_before = lane() > 0 && cut <= search.size;
  const Coordinate* row_before = rows[search.sequence.rows[has_row_before ? cut - 1 : 0]];
  const auto before = [&](int j) {
    Moments own;
    if (has_row_before) own.add(row_before[j]);
    return search.sequence.before(tile, j) + warp_running_sum(own);
  };
  const float gap2 = rough_gap2(rows, search, cut),
              gap2_before = __shfl_up_sync(all_lanes, gap2, 1);
  const SideSums first =
      state.outside[0] +
      warp_running_sum(row_sums(search, lane() > 0 ? gap2_before : 0, 0)).raised();
  const SideSums second =
      state.outside[1] + warp_running_sum<true>(row_sums(search, gap2, 1)).raised();
  // Lanes without a cut go through the motions on another, for the sake of the scans.
  const CutEvidence evidence = gather_evidence(
      rows, search, smaller(larger(cut, 1), search.size - 1), before, first, second);
  double bound = infinity;
  if ((state.live >> lane() & 1) != 0) bound = cut_length_bound(evidence, evidence, search.terms);
  const bool lives = bound <= search.length_to_beat();
  const unsigned live = __ballot_sync(all_lanes, lives);
  const double least = warp_min(lives ? bound : infinity);
  const int least_lane = __ffs(__ballot_sync(all_lanes, lives && bound == least)) - 1;
  __syncwarp();
  if (lane() == 0) {
    state.live = live;
    state.bound = larger(state.bound, least);
    if (live != 0)
      atomicMin(&search.pick,
                tagged(__double2float_rd(state.bound), tile * tile_size + least_lane));
  }
  __syncwarp();
}

/// Sets the search's cut to the live one with the lowest bound, or ends the search if none is left.
/// Each warp takes its own tiles best first, until none of them can beat the pick.
template <typename TeamType>
__device__ void choose_cut(const Rows& rows, Search& search) {
  scan_tangents<TeamType>(search);
  bound_tiles<TeamType>(rows, search);
  for (;;) {
    const double best = search.length_to_beat();
    Word lowest = no_tag;
    for (int tile = lane() * TeamType::size + TeamType::warp(); tile < search.tile_count;
         tile += warp_size * TeamType::size) {
      const TileState& state = search.tiles[tile];
      if (state.live != 0 && state.bound <= best)
        lowest = smaller(lowest, tagged(__double2float_rd(state.bound), tile));
    }
    lowest = warp_min(lowest);
    const Word pick = __shfl_sync(all_lanes, *static_cast<volatile Word*>(&search.pick), 0);
    if (lowest >> 32 >= pick >> 32) break;
    bound_cuts(rows, search, static_cast<int>(lowest));
  }
  TeamType::sync();
  if (TeamType::thread() == 0) {
    search.active = search.pick != no_tag;
    search.cut = static_cast<int>(search.pick);
    if (search.active) search.tiles[search.cut / tile_size].live &= ~(1U << search.cut % tile_size);
    search.pick = no_tag;
  }
  TeamType::sync();
}

}  // namespace mdlgbc::cuda
