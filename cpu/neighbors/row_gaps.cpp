#include "cpu/neighbors/row_gaps.hpp"

#include "core/base/threads.hpp"
#include "cpu/neighbors/product.hpp"

namespace mdlgbc::cpu {
namespace {

bool product_is_cheaper(const NeighborTree& all) {
  constexpr Index trials = 16;
  // A value costs this many times more in the tree than in the product, at any but the lowest
  // widths.
  constexpr double tree_value_cost = 3;
  const TrainingSet& training = all.training;
  if (training.features() < 10) return false;
  double read = 0, pairs = 0, gap2 = 0;
  for (const BoxTree& tree : all.trees) {
    const Index entries = std::ssize(tree.first_row);
    for (Index trial = 0; trial < trials; ++trial) {
      const Index values = search_for_rows(all, {&tree.first_row[entries * trial / trials], 1},
                                           Effort::alone, &gap2);
      read += static_cast<double>(values * entries) / trials;
    }
  }
  for (Index c = 0; c < training.classes(); ++c)
    pairs +=
        0.5 * static_cast<double>(std::ssize(training.class_rows(c)) * training.terms(c).negatives);
  return pairs * static_cast<double>(all.proxies.features()) < tree_value_cost * read;
}

std::vector<double> search_for_all(const NeighborTree& all, Effort effort, Monitor& monitor) {
  constexpr Index packet_size = 512;
  std::vector<double> gaps2(all.training.rows());
  for (const BoxTree& tree : all.trees) {
    const Index entries = std::ssize(tree.first_row);
    for_each_index(ceil_div(entries, packet_size), true, [&](Index packet) {
      const auto rows =
          std::span(tree.first_row)
              .subspan(packet * packet_size, smaller(packet_size, entries - packet * packet_size));
      std::array<double, packet_size> found;
      search_for_rows(all, rows, effort, found.data());
      Index done = 0;
      for (std::size_t i = 0; i < rows.size(); ++i) {
        for (RowId row = rows[i]; row != no_row; row = all.next_duplicate[row], ++done)
          gaps2[row] = found[i];
      }
      monitor.advance(effort == Effort::glance ? 0 : done);
    });
  }
  return gaps2;
}

}  // namespace

std::vector<double> gaps_by_tree(const NeighborTree& tree, Monitor& monitor) {
  return search_for_all(tree, Effort::together, monitor);
}

std::vector<double> gaps_by_product(const NeighborTree& tree, Monitor& monitor) {
  // Each pair of sketches that passes the screen costs a distance between wide rows. So a quick
  // search of the tree lowers the limits first.
  return pair_all_rows(tree,
                       tree.proxies.are_sketches()
                           ? search_for_all(tree, Effort::glance, monitor)
                           : std::vector<double>(tree.training.rows(), infinity),
                       monitor);
}

std::vector<double> row_gaps(const NeighborTree& tree, Monitor& monitor) {
  return product_is_cheaper(tree) ? gaps_by_product(tree, monitor) : gaps_by_tree(tree, monitor);
}

}  // namespace mdlgbc::cpu
