// Sizes that change the speed and never the result.
#pragma once

#include "core/arithmetic.hpp"

namespace mdlgbc::cuda {

inline constexpr int warp_size = 32;
inline constexpr int block_threads = 128;
inline constexpr int block_warps = block_threads / warp_size;

/// Rows go in tiles of one for each lane, in the neighbour tree and along every order.
inline constexpr int tile_size = warp_size;

/// Up to this size one block searches a ball from start to end. The whole grid serves larger ones.
inline constexpr Index small_ball_rows = 1024;
/// The warps that choose the next cut in one order of a large ball.
inline constexpr int large_search_warps = 8;
/// The tiles that one warp sweeps when the grid evaluates a cut.
inline constexpr int sweep_tiles = 4;
/// The host asks whether the large searches are over after this many rounds.
inline constexpr int rounds_between_checks = 2;

/// CUB's segmented sort gives a segment one block at most, so longer ones get a device-wide sort.
inline constexpr Index segmented_sort_rows = 2048;

/// The most terms, one for each feature of each pair, that one launch compares. It keeps a launch
/// well inside a display's watchdog, and lets the host hear a request to stop.
inline constexpr Index launch_terms = Index{1} << 34;

}  // namespace mdlgbc::cuda
