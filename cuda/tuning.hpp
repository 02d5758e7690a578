// Sizes that change the speed and never the result.
#pragma once

#include "core/base/arithmetic.hpp"

namespace mdlgbc::cuda {

inline constexpr int warp_size = 32;
inline constexpr int block_threads = 128;
inline constexpr int block_warps = block_threads / warp_size;
/// The warps that keep one multiprocessor busy.
inline constexpr int filling_warps = 32;

/// Rows go in tiles of one for each lane, in the neighbour tree and along every order.
inline constexpr int tile_size = warp_size;

/// One block sorts so many tiles, and each later pass merges so many sorted runs.
inline constexpr int sort_tiles = 32, merged_runs = 8;

/// With more features than this, boxes prune too little, and a matrix product takes their place.
inline constexpr Index most_box_features = 12;
/// A block of that product owns a square of this side, and takes so many features at a time.
inline constexpr int product_side = 128, product_depth = 16;
/// The rows of one launch of it come back for every column, so they should stay in a large L2.
inline constexpr Index cached_values = 6 << 20;

/// With more features than this, the warps of a block share out those of one tile or one cut.
inline constexpr int most_unshared_features = 16;

/// The members of a refined fit that one launch can serve.
inline constexpr Index most_members_at_once = 5;

/// The cuts that one order evaluates in a round: one at first, and then more and more.
inline int cuts_in_round(int round) { return round < 3 ? 1 << 2 * round : warp_size; }

/// After so many rounds the host always asks whether more are needed.
inline constexpr int most_unasked_rounds = 4;

/// The tiles that one warp sweeps when a cut is evaluated.
MDLGBC_HOST_DEVICE inline int sweep_tiles(int features) {
  return features <= 4 ? 8 : features <= 16 ? 4 : 1;
}

}  // namespace mdlgbc::cuda
