#include <algorithm>

#include "cuda/grow/cut_search.hpp"
#include "cuda/grow/search_steps.cuh"

namespace mdlgbc::cuda {
namespace {

/// Stands for the length of a cut that is shorter than its bound. It wins, and so reaches the host.
constexpr double broken_bound = -infinity;

/// A warp owns a tile of one order. It opens the cuts, and sums the first tangents at a guess of
/// the children's radii. The warp of a search's first tile opens the search too.
__global__ void open_searches(SearchData data) {
  const int tile = warp_in_grid(), order = blockIdx.y;
  if (tile >= data.level.tiles) return;
  const int owner = data.level.tile_owners[tile];
  const LevelBall& ball = data.level.balls[owner];
  const BallOrders& orders = data.orders.balls[owner];
  const int position = (tile - ball.first_tile) * tile_size + lane(),
            least = ball.terms.min_ball_size;
  const float radius2 = tangent_radius2(ball.radius2) / 2,
              gap2 = data.rows.rough_gaps2[data.orders.sequences.of(ball, order).rows[position]];
  TileState& state = data.tiles[data.place(tile, order)];
  sum_tangents(position < ball.size ? gap2 : 0, radius2, state);
  const unsigned live = __ballot_sync(
      all_lanes, orders.set.contains(order) && position >= least && position <= ball.size - least);
  if (lane() == 0) state.live = live;
  if (tile != ball.first_tile) return;

  Search& search = data.search(owner, order);
  const int side = lane() / (2 * witness_slots), kind = lane() / witness_slots % 2;
  // Without negatives no bound uses those witnesses, but they are still read.
  const RowId negative = orders.nearest_negative == no_row ? 0 : orders.nearest_negative;
  search.witnesses[side][kind][lane() % witness_slots] =
      kind == 1 ? negative : side * (ball.size - 1);
  if (lane() % witness_slots == 0) search.next_slots[side][kind] = 0;
  if (lane() < 2) search.tangent_radius2[lane()] = radius2;
  if (lane() != 0) return;
  search.selection =
      order == boundary_order ? orders.boundary_selection : orders.direction_selection;
  search.evaluations = search.rounds = 0;
  search.best = {Candidate::staying_whole(ball.single_length)};
  if (order == 0) data.ball_best[owner] = ordered_bits(search.best.candidate.length);
}

/// A lane completes the length of one of a search's evaluations, and the warp keeps the shortest.
__device__ void finish_evaluations(const SearchData& data, int owner, int order, Search& search) {
  const bool has_one = lane() < search.evaluations;
  const int index = search.first_evaluation + (has_one ? lane() : 0);
  const Evaluation& evaluation = data.evaluations[index];
  const BallMeasure first = child_measure(data, index, 0), second = child_measure(data, index, 1);
  const LevelBall& ball = data.level.balls[owner];
  const double exact = cut_length(first, second, search.selection, ball.terms);
  const float bound = data.bounds[data.place(ball.first_tile, order) * tile_size + evaluation.cut];
  const bool has_lost = data.queries.labels[2 * index] == GapQueries::withdrawn;
  const double length = has_lost ? infinity : exact < bound ? broken_bound : exact;
  const Word bits = ordered_bits(length), shortest = warp_min(bits);
  // The lanes' cuts rise, so the first of equals is the smallest cut.
  if (lane() == __ffs(__ballot_sync(all_lanes, bits == shortest)) - 1) {
    const Candidate candidate{length, order, evaluation.cut};
    if (candidate < search.best.candidate) search.best = {candidate, first, second};
    atomicMin(data.ball_best + owner, shortest);
  }
  if (has_one && evaluation.sets_tangents) {
    search.tangent_radius2[0] = tangent_radius2(effective_radius2(first.radius2));
    search.tangent_radius2[1] = tangent_radius2(effective_radius2(second.radius2));
  }
}

/// A lane owns a witness slot. The oldest witnesses give way to those of the cuts that had the
/// lowest bounds, since those cuts' neighbours are the most in need of them.
__device__ void learn_witnesses(const SearchData& data, Search& search) {
  const int side = lane() / (2 * witness_slots), kind = lane() / witness_slots % 2,
            slot = lane() % witness_slots;
  const unsigned peers = ((1U << witness_slots) - 1) << (lane() - slot);
  unsigned own = search.witnesses[side][kind][slot];
  int next = search.next_slots[side][kind];
  // Each lane reads what one evaluation found, so that the loop waits for no memory.
  const int count = search.evaluations, index = search.first_evaluation + min(lane(), count - 1);
  const Evaluation& evaluation = data.evaluations[index];
  const uint4 offered{static_cast<unsigned>(evaluation.children[0].farthest),
                      data.queries.nearest[2 * index].row,
                      static_cast<unsigned>(evaluation.children[1].farthest),
                      data.queries.nearest[2 * index + 1].row};
  unsigned rank = lane() < count ? (evaluation.rank / warp_size * warp_size) | lane() : ~0U;
  for (int taken = 0, room = witness_slots; taken < count; ++taken) {
    const unsigned lowest = warp_min(rank);
    if (rank == lowest) rank = ~0U;
    const uint4 four = from_lane(offered, lowest % warp_size);
    const unsigned found =
        side == 0 ? (kind == 0 ? four.x : four.y) : (kind == 0 ? four.z : four.w);
    if ((__ballot_sync(all_lanes, found == own || found == no_row) & peers) != 0 || room == 0)
      continue;
    --room;
    if (slot == next) own = found;
    next = (next + 1) % witness_slots;
  }
  __syncwarp();
  search.witnesses[side][kind][slot] = own;
  if (slot == 0) search.next_slots[side][kind] = next;
}

/// Turns the tiles' own tangents of one side into those of the rows outside them. A lane takes a
/// few tiles in each step. What is carried from one step to the next is in doubles, so that the
/// rounding does not grow with the ball.
__device__ void scan_tangents(TileState* states, int tiles, int side) {
  constexpr int each = 4;  // Each is one more rounding for `ChildBound::length` to allow for.
  const auto place = [&](int i) { return states[side == 0 ? i : tiles - 1 - i].outside + side; };
  TangentSums carried;
  for (int first = lane() * each; first - lane() * each < tiles; first += each * warp_size) {
    Tangent<float> within[each + 1];
#pragma unroll
    for (int k = 0; k < each; ++k) within[k + 1] = *place(min(first + k, tiles - 1));
#pragma unroll
    for (int k = 1; k < each; ++k) within[k + 1] = within[k] + within[k + 1];
    const Tangent<float> through = warp_running_sum(within[each]),
                         below = from_lane(through, max(lane() - 1, 0)),
                         all = from_lane(through, warp_size - 1),
                         before = Tangent<float>{static_cast<float>(carried.flat),
                                                 static_cast<float>(carried.slope)} +
                                  (lane() == 0 ? Tangent<float>() : below);
    carried = carried + TangentSums{all.flat, all.slope};
    __syncwarp();
#pragma unroll
    for (int k = 0; k < each; ++k) {
      if (first + k < tiles) *place(first + k) = before + within[k];
    }
  }
}

__device__ void clear_tally(const SearchData& data) {
  *data.tally = {};
  *data.queries.count = 0;
}

/// Four warps own a search, and each takes in one thing that its evaluations found.
__global__ void __launch_bounds__(block_threads, 4) review_searches(SearchData data, int round) {
  const int owner = warp_in_grid(), order = blockIdx.y % order_count,
            part = blockIdx.y / order_count;
  if (owner >= data.level.count) return;
  if (thread_in_grid() == 0 && blockIdx.y == 0) clear_tally(data);
  Search& search = data.search(owner, order);
  if (round > 0 && search.evaluations == 0) return;
  const LevelBall& ball = data.level.balls[owner];
  if (part < 2) scan_tangents(data.tiles + data.place(ball.first_tile, order), ball.tiles(), part);
  if (part == 2) finish_evaluations(data, owner, order, search);
  if (part == 3) learn_witnesses(data, search);
}

struct Granted {
  int first, count;
};

/// One thread asks for so many evaluations of a ball. Those that there is no room for in this
/// round are the last to be asked for, so the others lie without a gap.
__device__ Granted request_evaluations(const SearchData& data, const LevelBall& ball, int wanted) {
  constexpr int sweep_bits = 40;
  const int sweeps = sweeps_of(ball, data.rows.features);
  const Word before =
      atomicAdd(&data.tally->requested, wanted * ((Word{1} << sweep_bits) + sweeps));
  const auto first = static_cast<int>(before >> sweep_bits),
             first_sweep = static_cast<int>(
                 smaller<Word>(before % (Word{1} << sweep_bits), data.most_sweeps));
  const int count =
      min(wanted, min(data.most_evaluations - first, (data.most_sweeps - first_sweep) / sweeps));
  if (count <= 0) return {};
  atomicMax(data.queries.count, 2 * (first + count));
  atomicMax(&data.tally->sweeps, first_sweep + count * sweeps);
  for (int i = 0; i < count; ++i) data.first_sweeps[first + i] = first_sweep + i * sweeps;
  return {first, count};
}

/// A warp splits a search's live cuts into `parts` of equal number, and leaves the lowest bound of
/// each in `lowest`, tagged with its cut.
__device__ void find_lowest_of_parts(const TileState* states, const float* bounds, int first_tile,
                                     int end_tile, int live, int parts, Word* lowest) {
  lowest[lane()] = no_tag;
  __syncwarp();
  // With as many parts as cuts this is exact. Otherwise it rises by under 1 from cut to cut.
  const Word parts_per_cut = ((Word{1} << 32) * parts + live - 1) / live;
  const auto part_of = [&](int rank) {
    return min(static_cast<int>(rank * parts_per_cut >> 32), parts - 1);
  };
  for (int first = first_tile, passed = 0; first < end_tile; first += warp_size) {
    const int tile = first + lane();
    unsigned cuts = tile < end_tile ? states[tile].live : 0;
    const int through = passed + warp_running_sum(__popc(cuts));
    passed = from_lane(through, warp_size - 1);
    int rank = through - __popc(cuts);
    if (cuts != 0 && part_of(rank) == part_of(through - 1)) {
      atomicMin(lowest + part_of(rank), states[tile].lowest);
      cuts = 0;
    }
    // All lanes help with each tile that holds the end of a part.
    for (unsigned split = __ballot_sync(all_lanes, cuts != 0); split != 0; split &= split - 1) {
      const int source = __ffs(split) - 1, cut = (first + source) * tile_size + lane();
      const unsigned its_cuts = from_lane(cuts, source);
      const int own_rank = from_lane(rank, source) + __popc(its_cuts & ((1U << lane()) - 1));
      if ((its_cuts >> lane() & 1) != 0)
        atomicMin(lowest + part_of(own_rank), tagged(bounds[cut], cut));
    }
  }
  __syncwarp();
}

/// A warp owns a search, and asks for up to `wanted` evaluations. They are spread over its live
/// cuts, so that their witnesses serve all of those.
__global__ void __launch_bounds__(block_threads)
    choose_cuts(SearchData data, int round, int wanted) {
  __shared__ Word lowest[block_warps][warp_size];
  const int owner = warp_in_grid(), order = blockIdx.y;
  if (owner >= data.level.count) return;
  Search& search = data.search(owner, order);
  if (search.rounds < round) return;
  const LevelBall& ball = data.level.balls[owner];
  TileState* states = data.tiles + data.place(ball.first_tile, order);
  int live = 0, first_tile = ball.tiles(), end_tile = 0;
#pragma unroll 8
  for (int tile = lane(); tile < ball.tiles(); tile += warp_size) {
    const int count = __popc(states[tile].live);
    live += count;
    first_tile = count > 0 ? min(first_tile, tile) : first_tile;
    end_tile = count > 0 ? tile + 1 : end_tile;
  }
  live = warp_sum(live);
  __syncwarp();
  Granted granted{};
  if (lane() == 0) {
    if (live > 0) granted = request_evaluations(data, ball, min(wanted, live));
    search.first_evaluation = granted.first;
    search.evaluations = granted.count;
    search.rounds += live > 0 ? 1 : 0;
  }
  granted = from_lane(granted, 0);
  if (granted.count == 0) return;
  find_lowest_of_parts(states, data.bounds + data.place(ball.first_tile, order) * tile_size,
                       warp_min(first_tile), warp_max(end_tile), live, granted.count,
                       lowest[warp_in_block()]);
  const Word own = lowest[warp_in_block()][lane()], best = warp_min(own);
  if (lane() >= granted.count) return;
  const auto cut = static_cast<int>(own);
  atomicAnd(&states[cut / tile_size].live, ~(1U << cut % tile_size));
  Evaluation& evaluation = data.evaluations[granted.first + lane()];
  evaluation.owner = owner;
  evaluation.order = order;
  evaluation.cut = cut;
  evaluation.rank = static_cast<unsigned>(own >> 32);
  evaluation.sets_tangents = own == best;
}

/// The argmin over each ball's orders, and the partition. A warp owns a tile, and a lane a row. No
/// search reads the rows, so this may run before the searches have ended, and again after.
__global__ void apply_winners(SearchData data, SearchOutcome* outcomes) {
  const int tile = warp_in_grid();
  if (tile >= data.level.tiles) return;
  const int owner = data.level.tile_owners[tile];
  const LevelBall& ball = data.level.balls[owner];
  const Search& own = data.search(owner, min(lane(), order_count - 1));
  const Word length = ordered_bits(own.best.candidate.length);
  const bool is_shortest = length == data.ball_best[owner];
  // A cut that only equals the length to beat is never kept, so M1 ties with nothing but itself.
  const int winner = __ffs(__ballot_sync(all_lanes, is_shortest)) - 1,
            rounds = warp_max(own.rounds);
  const BestCut& best = data.search(owner, winner).best;
  const int position = (tile - ball.first_tile) * tile_size + lane();
  if (position == 0) outcomes[owner] = {best, rounds};
  if (position < ball.size && best.candidate.cut != 0)
    data.rows.row_ids[ball.begin + position] =
        data.orders.sequences.of(ball, winner).rows[position];
}

/// A thread owns a ball, which is the first child of a cut after its last row.
__global__ void request_whole_balls(SearchData data) {
  const auto owner = static_cast<int>(thread_in_grid());
  if (owner >= data.level.count) return;
  const LevelBall& ball = data.level.balls[owner];
  data.evaluations[request_evaluations(data, ball, 1).first] = {owner, 0, ball.size};
}

__global__ void read_measures(SearchData data, SearchOutcome* outcomes) {
  const auto index = static_cast<int>(thread_in_grid());
  if (index < data.level.count)
    outcomes[data.evaluations[index].owner] = {{{}, child_measure(data, index, 0)}};
}

}  // namespace

CutSearch::CutSearch(BumpAllocator& memory, const Capacity& capacity)
    : capacity_(capacity),
      searches_(memory.take<Search>(order_count * capacity.balls)),
      tiles_(memory.take<TileState>(order_count * capacity.tiles)),
      bounds_(memory.take<float>(order_count * capacity.tiles * tile_size)),
      ball_best_(memory.take<Word>(capacity.balls)),
      evaluations_(memory.take<Evaluation>(capacity.evaluations)),
      first_sweeps_(memory.take<int>(capacity.evaluations)),
      tally_(memory.take<RoundTally>(1)),
      outcomes_(memory.take<SearchOutcome>(capacity.balls)) {}

SearchData CutSearch::data_for(const Fit& fit, const LevelView& level,
                               const OrdersView& orders) const {
  const int d = fit.rows.features, tiles = sweep_tiles(d);
  // There is always room to sweep every ball once.
  const Index most_sweeps =
      larger(capacity_.launch.steps / (Index{tiles} * tile_size * (d + 3) * steps::exact_term),
             Index{level.count} + level.tiles / tiles);
  return {fit.rows,
          level,
          orders,
          fit.neighbors.queries(),
          searches_,
          tiles_,
          bounds_,
          ball_best_,
          evaluations_,
          first_sweeps_,
          tally_,
          static_cast<int>(capacity_.evaluations),
          static_cast<int>(most_sweeps)};
}

std::vector<BallMeasure> CutSearch::measure(const Fit& fit, const LevelView& level,
                                            const Sequences& row_ids) const {
  const SearchData data = data_for(fit, level, {row_ids});
  // Both are copied whole, padding included, which compute-sanitizer would take for a fault.
  fit.device.zero(searches_, order_count * capacity_.balls);
  fit.device.zero(outcomes_, capacity_.balls);
  fit.device.zero(data.tally, 1);
  fit.device.zero(data.queries.count, 1);
  launch_threads(fit.device, "listing balls", request_whole_balls, level.count, data);
  evaluate_cuts(fit, data, 1);
  launch_threads(fit.device, "reading measures", read_measures, level.count, data, outcomes_);
  std::vector<BallMeasure> measures;
  for (const SearchOutcome& outcome : fit.device.download(outcomes_, level.count))
    measures.push_back(outcome.best.first);
  return measures;
}

std::vector<BestCut> CutSearch::run(const Fit& fit, const Level& level, const OrdersView& orders) {
  const Device& device = fit.device;
  const SearchData data = data_for(fit, level.view(), orders);
  const Grid searches{data.level.count, order_count};
  launch_warps(device, "opening searches", open_searches, {data.level.tiles, order_count}, data);
  for (int round = 0;; ++round) {
    if (round > 0) evaluate_cuts(fit, data, cuts_in_round(round - 1));
    launch_warps(device, "reviewing searches", review_searches,
                 {searches.count, (round > 0 ? 4 : 2) * order_count}, data, round);
    bound_cuts(fit, data, level, round, capacity_.launch);
    launch_warps(device, "choosing cuts", choose_cuts, searches, data, round, cuts_in_round(round));
    if (round < expected_rounds_) continue;

    launch_warps(device, "applying the winning cuts", apply_winners, data.level.tiles, data,
                 outcomes_);
    const std::vector<SearchOutcome> outcomes = device.download(outcomes_, data.level.count);
    fit.monitor.advance();
    const int needed = std::ranges::max(outcomes, {}, &SearchOutcome::rounds).rounds;
    if (needed > round) continue;
    expected_rounds_ = std::clamp(needed, 1, most_unasked_rounds);
    std::vector<BestCut> best;
    best.reserve(outcomes.size());
    for (const SearchOutcome& outcome : outcomes) {
      if (outcome.best.candidate.length == broken_bound) refuse_broken_bound();
      best.push_back(outcome.best);
    }
    return best;
  }
}

}  // namespace mdlgbc::cuda
