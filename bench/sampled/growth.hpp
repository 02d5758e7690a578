// A growth of balls that is too long to simulate whole.
#pragma once

#include "bench/sampled/bill.hpp"
#include "cuda/grow/grow.hpp"

namespace mdlgbc::bench {

struct Sampling {
  /// Of each launch that walks the tree of boxes for the rows' gaps, and ten times as many of a
  /// product in its place. With 0, all blocks run.
  Index gap_blocks = 24;
  Index levels = 8;  ///< Of the tree of balls, evenly spaced. With 0, only the gaps are found.
};

/// Simulates a sample of the growth that gave `known` on the CPU, which supplies all that the
/// sample leaves out. Its stages are "uploads", "gaps" and "levels". A level has the CPU's balls,
/// but their rows come in another order, which may break a tie another way.
Ledger sample_growth(const cuda::Device& device, const TrainingClasses& classes,
                     const cuda::WritePoints& points, const cuda::GrownTrees& known,
                     Sampling sampling);

}  // namespace mdlgbc::bench
