#include "cpu/neighbors.hpp"

#include "cpu/parallel.hpp"

namespace mdlgbc::cpu {
namespace {

void read_entry(const NeighborTree& tree, Index entry, std::vector<double>& point) {
  for (Index j = 0; j < tree.features; ++j)
    point[j] = real(tree.entry(entry)[j * NeighborTree::leaf_size]);
}

bool product_is_cheaper(const TrainingSet& training, const NeighborTree& tree) {
  constexpr Index trials = 16;
  // A pair costs this many times more in a leaf than in the product, at any but the lowest widths.
  constexpr double leaf_pair_cost = 4;
  if (tree.features < 10) return false;
  const Index entries = std::ssize(tree.first_row);
  std::vector<double> point(tree.features);
  Index scanned = 0;
  for (Index trial = 0; trial < trials; ++trial) {
    const Index entry = entries * trial / trials;
    read_entry(tree, entry, point);
    scanned += nearest_negative(tree, point.data(), tree.labels[entry]).leaves_scanned *
               NeighborTree::leaf_size;
  }
  double pairs = 0;
  for (Index c = 0; c < training.classes(); ++c) {
    pairs +=
        0.5 * static_cast<double>(std::ssize(training.class_rows(c)) * training.terms(c).negatives);
  }
  return pairs <
         leaf_pair_cost * static_cast<double>(scanned) / trials * static_cast<double>(entries);
}

}  // namespace

std::vector<double> gaps_by_tree(const TrainingSet& training, const NeighborTree& tree,
                                 Monitor& monitor) {
  std::vector<double> gaps2(training.rows());
  for_each_range(std::ssize(tree.first_row), 256, [&](Index begin, Index end) {
    std::vector<double> point(tree.features);
    Neighbor found;
    Index rows = 0;
    for (Index entry = begin; entry < end; ++entry) {
      read_entry(tree, entry, point);
      // Consecutive entries lie close together, so the last answer is a good first guess.
      Neighbor guess;
      if (found.row != no_row && tree.labels[entry] == tree.labels[entry - 1]) {
        guess = {squared_distance(training.row(found.row), point.data(), tree.features), found.row};
      }
      found = nearest_negative(tree, point.data(), tree.labels[entry], guess).neighbor;
      for (RowId row = tree.first_row[entry]; row != no_row; row = tree.next_duplicate[row], ++rows)
        gaps2[row] = found.distance2;
    }
    monitor.advance(rows);
  });
  return gaps2;
}

std::vector<double> row_gaps(const TrainingSet& training, const NeighborTree& tree,
                             Monitor& monitor) {
  return product_is_cheaper(training, tree) ? gaps_by_product(training, monitor)
                                            : gaps_by_tree(training, tree, monitor);
}

}  // namespace mdlgbc::cpu
