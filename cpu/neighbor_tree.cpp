#include "cpu/neighbor_tree.hpp"

#include <algorithm>
#include <bit>

#include "core/parallel.hpp"

namespace mdlgbc::cpu {
namespace {

constexpr Index fan_out = BoxTree::fan_out;

/// The lowest row of each set of equal rows of one class. Chains the others behind it.
std::vector<SpatialItem> distinct_rows(const TrainingSet& training,
                                       std::vector<RowId>& next_duplicate) {
  const Index d = training.features();
  const std::size_t slots = std::bit_ceil<std::size_t>(2 * training.rows());
  const int shift = 64 - std::countr_zero(slots);
  std::vector<RowId> table(slots, no_row);
  for (Index row = training.rows() - 1; row >= 0; --row) {
    const Coordinate* values = training.row(row);
    const std::int32_t label = training.labels()[row];
    std::uint64_t hash = label;
    for (Index j = 0; j < d; ++j) hash = (std::rotl(hash, 32) ^ values[j]) * 0x9E3779B97F4A7C15U;
    std::size_t slot = hash >> shift;
    while (table[slot] != no_row && (training.labels()[table[slot]] != label ||
                                     !std::equal(values, values + d, training.row(table[slot])))) {
      slot = (slot + 1) & (slots - 1);
    }
    next_duplicate[row] = std::exchange(table[slot], static_cast<RowId>(row));
  }
  std::erase(table, no_row);
  return {table.begin(), table.end()};
}

/// The boxes of nodes with `width` children each. A child's least and greatest values of feature j
/// lie `j * step` and `j * step + to_greatest` past its place in the node's block of `values`.
BoxTree::Level enclose(const std::vector<Coordinate>& values,
                       const std::vector<std::int32_t>& labels, Index features, Index width,
                       Index step, Index to_greatest) {
  const Index nodes = std::ssize(labels) / width, padded = round_up(nodes, fan_out);
  BoxTree::Level level{std::vector<Coordinate>(padded * features * 2),
                       std::vector<std::int32_t>(padded, BoxTree::empty)};
  for_each_range(nodes, 256, [&](Index begin, Index end) {
    for (Index node = begin; node < end; ++node) {
      const std::int32_t* first = &labels[node * width];
      const Index children = std::find(first, first + width, BoxTree::empty) - first;
      level.labels[node] =
          std::count(first, first + children, *first) == children ? *first : BoxTree::mixed;
      for (Index j = 0; j < features; ++j) {
        const Coordinate* least = &values[(node * features + j) * step];
        Coordinate* box =
            &level.boxes[(node / fan_out * features + j) * 2 * fan_out + node % fan_out];
        box[0] = *std::min_element(least, least + children);
        box[fan_out] = *std::max_element(least + to_greatest, least + to_greatest + children);
      }
    }
  });
  return level;
}

}  // namespace

NeighborTree::NeighborTree(const TrainingSet& training, Monitor& monitor)
    : next_duplicate(training.rows()) {
  constexpr Index most_own_trees = 4;
  std::vector<SpatialItem> items = distinct_rows(training, next_duplicate);
  std::vector<std::span<SpatialItem>> groups;
  auto rest = items.begin();
  for (Index label = 0; label < training.classes(); ++label) {
    if (std::ssize(training.class_rows(label)) * most_own_trees < training.rows()) continue;
    const auto first = rest;
    rest = std::partition(first, items.end(),
                          [&](SpatialItem row) { return training.labels()[row] == label; });
    groups.emplace_back(first, rest);
  }
  if (rest != items.end()) groups.emplace_back(rest, items.end());
  trees.resize(groups.size());
  for_each_range(std::ssize(groups), 1,
                 [&](Index i, Index /*end*/) { trees[i] = BoxTree(training, groups[i], monitor); });
}

BoxTree::BoxTree(const TrainingSet& training, std::span<SpatialItem> items, Monitor& monitor)
    : features(training.features()) {
  arrange_spatially(
      items, features, leaf_size, [&](RowId row) { return training.row(row); }, monitor);

  const Index padded = round_up(std::ssize(items), leaf_size);
  leaves.resize(padded * features);
  labels.resize(padded, empty);
  first_row.resize(items.size());
  for_each_range(std::ssize(items), 8192, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      const RowId row = first_row[i] = static_cast<RowId>(items[i]);
      labels[i] = training.labels()[row];
      const Index place = entry(i) - leaves.data();
      for (Index j = 0; j < features; ++j) leaves[place + j * leaf_size] = training.row(row)[j];
    }
  });
  if (std::ranges::count(labels, labels[0]) == std::ssize(items)) label = labels[0];
  levels.push_back(enclose(leaves, labels, features, leaf_size, leaf_size, 0));
  while (std::ssize(levels.back().labels) > fan_out) {
    levels.push_back(enclose(levels.back().boxes, levels.back().labels, features, fan_out,
                             2 * fan_out, fan_out));
  }
}

}  // namespace mdlgbc::cpu
