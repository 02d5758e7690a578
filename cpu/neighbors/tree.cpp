#include "cpu/neighbors/tree.hpp"

#include <algorithm>
#include <bit>
#include <memory>
#include <numeric>

#include "core/base/random.hpp"
#include "core/base/threads.hpp"

namespace mdlgbc::cpu {
namespace {

constexpr Index fan_out = BoxNode::fan_out, leaf_size = BoxNode::leaf_size;

/// The lowest row of each set of equal rows of one class. Chains the others behind it.
std::vector<SpatialItem> distinct_rows(const TrainingSet& training,
                                       std::vector<RowId>& next_duplicate) {
  const Index d = training.features();
  std::vector<std::uint64_t> hashes(training.rows());
  std::vector<std::uint32_t> factors;
  for (Index j = 0; j < d; ++j) factors.push_back(static_cast<std::uint32_t>(draw(0, j)) | 1U);
  for_each_range(training.rows(), ceil_div(1 << 16, d), [&](Index begin, Index end) {
    for (Index row = begin; row < end; ++row) {
      const Coordinate* values = training.row(row);
      std::uint64_t sum = training.labels()[row];
      for (Index j = 0; j < d; ++j) sum += std::uint64_t{values[j]} * factors[j];
      hashes[row] = scramble(sum);
    }
  });
  const std::size_t slots = std::bit_ceil<std::size_t>(2 * training.rows());
  std::vector<RowId> table(slots, no_row);
  for (Index row = training.rows() - 1; row >= 0; --row) {
    const auto is_same = [&](RowId other) {
      return hashes[other] == hashes[row] && training.labels()[other] == training.labels()[row] &&
             std::equal(training.row(row), training.row(row + 1), training.row(other));
    };
    std::size_t slot = hashes[row] & (slots - 1);
    while (table[slot] != no_row && !is_same(table[slot])) slot = (slot + 1) & (slots - 1);
    next_duplicate[row] = std::exchange(table[slot], static_cast<RowId>(row));
  }
  std::erase(table, no_row);
  return {table.begin(), table.end()};
}

double coarse_step2(const TrainingSet& training) {
  constexpr Coordinate finest_step = 1 << 24;
  Coordinate bits = 1U << 31;
  for (Index row = 0; row < training.rows() && bits % finest_step == 0; ++row)
    bits = std::accumulate(training.row(row), training.row(row + 1), bits, std::bit_or());
  return bits % finest_step == 0 ? square(real(Coordinate{1} << std::countr_zero(bits))) : 0;
}

/// Items, and the two parts that they are split into unless they fit a leaf.
struct Cell {
  std::span<SpatialItem> items;
  std::unique_ptr<Cell> low = {}, high = {};
};

/// Where many items tie with the one at `half`, a split among them would leave the feature varying
/// on both sides. This moves it to an end of the tie, if that leaves each side enough.
Index beside_ties(std::span<SpatialItem> items, Index half) {
  const Index count = std::ssize(items);
  const SpatialItem value = items[half] >> 32;
  const auto is_tied = [&](SpatialItem item) { return item >> 32 == value; };
  const Index below = std::count_if(items.begin(), items.begin() + half, is_tied);
  if (below == 0) return half;
  const Index above = std::count_if(items.begin() + half, items.end(), is_tied),
              first = half - below, end = half + above, split = first >= count - end ? first : end;
  if (4 * (below + above) < count || 32 * smaller(split, count - split) < count) return half;
  std::partition(items.begin(), items.begin() + half, std::not_fn(is_tied));
  std::partition(items.begin() + half, items.end(), is_tied);
  return split;
}

/// The least and the greatest value of each feature, and the class of all rows if there is one.
struct Box {
  std::vector<Coordinate> least, greatest;
  std::int32_t label = BoxNode::empty;

  void add(const Coordinate* low, const Coordinate* high, Index features, std::int32_t other) {
    if (label == BoxNode::empty) {
      least.assign(low, low + features);
      greatest.assign(high, high + features);
    }
    for (Index j = 0; j < features; ++j) {
      least[j] = smaller(least[j], low[j]);
      greatest[j] = larger(greatest[j], high[j]);
    }
    label = label == BoxNode::empty || label == other ? other : BoxNode::mixed;
  }
  bool varies(Index feature) const { return least[feature] < greatest[feature]; }
};

class TreeBuilder {
 public:
  TreeBuilder(const TrainingSet& training, const Proxies& proxies, const SpatialItem* first,
              Monitor& monitor)
      : training_(training),
        proxies_(proxies),
        features_(proxies.features()),
        first_(first),
        monitor_(monitor) {}

  void split(Cell& cell) const {
    if (std::ssize(cell.items) <= leaf_size) return;
    const Index half =
        beside_ties(cell.items, split_spatially(cell.items, features_, leaf_size,
                                                [&](RowId row) { return proxies_.row(row); }));
    cell.low = std::make_unique<Cell>(Cell{cell.items.first(half)});
    cell.high = std::make_unique<Cell>(Cell{cell.items.subspan(half)});
    for_each_part(cell, 2, [&](Index side) { split(side == 0 ? *cell.low : *cell.high); });
  }

  Box make_branch(const Cell& cell, bool is_root, BoxNode& node) const {
    // The largest part is opened until there are enough, so that the nodes below are full.
    Index room = leaf_size;
    while (room * fan_out < std::ssize(cell.items)) room *= fan_out;
    std::vector<const Cell*> parts{&cell};
    while (std::ssize(parts) < fan_out) {
      const auto largest =
          std::ranges::max_element(parts, {}, [](const Cell* part) { return part->items.size(); });
      const Cell& opened = **largest;
      if (std::ssize(opened.items) <= room) break;
      *largest = opened.high.get();
      parts.insert(largest, opened.low.get());
    }
    const Index count = std::ssize(parts);
    node.children.resize(count);
    std::vector<Box> boxes(count);
    for_each_part(cell, count, [&](Index k) {
      boxes[k] = parts[k]->low ? make_branch(*parts[k], false, node.children[k])
                               : make_leaf(*parts[k], node.children[k]);
    });
    Box all;
    for (const Box& box : boxes)
      all.add(box.least.data(), box.greatest.data(), features_, box.label);
    std::vector<std::int32_t> features = varying(all, is_root);
    const auto closing =
        std::stable_partition(features.begin(), features.end(), [&](std::int32_t j) {
          return std::ranges::all_of(boxes, [&](const Box& box) { return box.varies(j); });
        });
    node.open_count = static_cast<std::int32_t>(closing - features.begin());
    std::int32_t* values = lay_out(node, fan_out, features, 2 * fan_out);
    for (Index k = 0; k < count; ++k) {
      node.words[k] = boxes[k].label;
      for (Index f = 0; f < node.feature_count; ++f) {
        values[2 * f * fan_out + k] = static_cast<std::int32_t>(boxes[k].least[features[f]]);
        values[(2 * f + 1) * fan_out + k] =
            static_cast<std::int32_t>(boxes[k].greatest[features[f]]);
      }
    }
    return all;
  }

 private:
  template <typename Step>
  void for_each_part(const Cell& cell, Index count, const Step& step) const {
    const bool is_large = std::ssize(cell.items) * features_ > 16384;
    if (is_large) monitor_.advance();
    for_each_index(count, is_large, step);
  }

  std::vector<std::int32_t> varying(const Box& box, bool or_constant) const {
    std::vector<std::int32_t> features;
    for (std::int32_t j = 0; j < features_; ++j) {
      if (or_constant || box.varies(j)) features.push_back(j);
    }
    return features;
  }

  /// Returns where the values go.
  static std::int32_t* lay_out(BoxNode& node, Index labels,
                               const std::vector<std::int32_t>& features, Index values_each) {
    node.feature_count = static_cast<std::int32_t>(features.size());
    node.words.resize(labels + node.feature_count * (1 + values_each));
    std::fill_n(node.words.begin(), labels, BoxNode::empty);
    return std::ranges::copy(features, node.words.data() + labels).out;
  }

  Box make_leaf(const Cell& cell, BoxNode& node) const {
    Box box;
    for (const SpatialItem item : cell.items) {
      const auto row = static_cast<RowId>(item);
      box.add(proxies_.row(row), proxies_.row(row), features_, training_.labels()[row]);
    }
    const std::vector<std::int32_t> features = varying(box, false);
    std::int32_t* values = lay_out(node, leaf_size, features, leaf_size);
    node.first_entry = static_cast<std::int32_t>(cell.items.data() - first_);
    // Padding repeats the first entry, so that it seems no nearer than the others.
    for (Index i = 0; i < leaf_size; ++i) {
      const bool is_entry = i < std::ssize(cell.items);
      const auto row = static_cast<RowId>(cell.items[is_entry ? i : 0]);
      if (is_entry) node.words[i] = training_.labels()[row];
      for (Index f = 0; f < node.feature_count; ++f)
        values[f * leaf_size + i] = static_cast<std::int32_t>(proxies_.row(row)[features[f]]);
    }
    return box;
  }

  const TrainingSet& training_;
  const Proxies& proxies_;
  Index features_;
  const SpatialItem* first_;
  Monitor& monitor_;
};

Index height_of(const BoxNode& node) {
  Index height = 0;
  for (const BoxNode& child : node.children) height = larger(height, 1 + height_of(child));
  return height;
}

}  // namespace

NeighborTree::NeighborTree(const TrainingSet& rows, Monitor& monitor)
    : training(rows),
      proxies(rows, monitor),
      distance2_step(coarse_step2(rows)),
      next_duplicate(rows.rows()),
      last_duplicate(rows.rows()) {
  constexpr Index most_own_trees = 4;
  std::vector<SpatialItem> items = distinct_rows(training, next_duplicate);
  for (auto row = static_cast<RowId>(rows.rows()); row-- > 0;)
    last_duplicate[row] = next_duplicate[row] == no_row ? row : last_duplicate[next_duplicate[row]];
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
  for_each_index(std::ssize(groups), true,
                 [&](Index i) { trees[i] = BoxTree(training, proxies, groups[i], monitor); });
}

BoxTree::BoxTree(const TrainingSet& training, const Proxies& proxies, std::span<SpatialItem> items,
                 Monitor& monitor) {
  const TreeBuilder builder(training, proxies, items.data(), monitor);
  Cell all{items};
  builder.split(all);
  label = builder.make_branch(all, true, root).label;
  height = height_of(root);
  for (const SpatialItem item : items) first_row.push_back(static_cast<RowId>(item));
}

}  // namespace mdlgbc::cpu
