#include "cpu/neighbors.hpp"

#include "core/parallel.hpp"

namespace mdlgbc::cpu {
namespace {

void read_entry(const BoxTree& tree, Index entry, std::vector<double>& point) {
  for (Index j = 0; j < tree.features; ++j)
    point[j] = real(tree.entry(entry)[j * BoxTree::leaf_size]);
}

bool product_is_cheaper(const TrainingSet& training, const NeighborTree& all) {
  constexpr Index trials = 16;
  // A pair costs this many times more in a leaf than in the product, at any but the lowest widths.
  constexpr double leaf_pair_cost = 4;
  if (training.features() < 10) return false;
  std::vector<double> point(training.features());
  double scanned = 0, pairs = 0;
  for (const BoxTree& tree : all.trees) {
    const Index entries = std::ssize(tree.first_row);
    for (Index trial = 0; trial < trials; ++trial) {
      const Index entry = entries * trial / trials;
      read_entry(tree, entry, point);
      scanned += static_cast<double>(
                     nearest_negative(all, point.data(), tree.labels[entry]).leaves_scanned *
                     BoxTree::leaf_size * entries) /
                 trials;
    }
  }
  for (Index c = 0; c < training.classes(); ++c) {
    pairs +=
        0.5 * static_cast<double>(std::ssize(training.class_rows(c)) * training.terms(c).negatives);
  }
  return pairs < leaf_pair_cost * scanned;
}

/// Returns the number of rows that the entries stand for.
Index query_entries(const TrainingSet& training, const NeighborTree& all, const BoxTree& tree,
                    Index begin, Index end, std::vector<double>& gaps2) {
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
    found = nearest_negative(all, point.data(), tree.labels[entry], guess).neighbor;
    for (RowId row = tree.first_row[entry]; row != no_row; row = all.next_duplicate[row], ++rows)
      gaps2[row] = found.distance2;
  }
  return rows;
}

}  // namespace

std::vector<double> gaps_by_tree(const TrainingSet& training, const NeighborTree& tree,
                                 Monitor& monitor) {
  std::vector<double> gaps2(training.rows());
  for (const BoxTree& part : tree.trees) {
    for_each_range(std::ssize(part.first_row), 256, [&](Index begin, Index end) {
      monitor.advance(query_entries(training, tree, part, begin, end, gaps2));
    });
  }
  return gaps2;
}

std::vector<double> row_gaps(const TrainingSet& training, const NeighborTree& tree,
                             Monitor& monitor) {
  return product_is_cheaper(training, tree) ? gaps_by_product(training, monitor)
                                            : gaps_by_tree(training, tree, monitor);
}

}  // namespace mdlgbc::cpu
