// Queries on the neighbour tree: boxes and leaves are screened in float32, a vector at a time.
#include <algorithm>
#include <array>
#include <bit>

#include "core/parallel.hpp"
#include "cpu/neighbor_tree.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/neighbor_search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

namespace hn = hwy::HWY_NAMESPACE;
constexpr Index leaf_size = BoxTree::leaf_size, fan_out = BoxTree::fan_out;
constexpr hn::CappedTag<float, fan_out> floats;
constexpr hn::RebindToSigned<decltype(floats)> ints;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
using Floats = hn::Vec<decltype(floats)>;

/// Own-class entries screen as infinite, so a limit stays below that.
constexpr float no_limit = 1e38F;

// A difference of 2^31 wraps to -2^31. Its square is still right, and a box only seems nearer.
HWY_INLINE auto load(const Coordinate* values) {
  return hn::LoadU(ints, reinterpret_cast<const std::int32_t*>(values));
}

HWY_INLINE Floats add_square(Floats sum, hn::Vec<decltype(ints)> difference) {
  const Floats x = hn::ConvertTo(floats, difference);
  return hn::MulAdd(x, x, sum);
}

HWY_INLINE void store_negatives(Floats distances, const std::int32_t* labels, std::int32_t own,
                                float* out) {
  const auto label = hn::LoadU(ints, labels);
  const auto skipped =
      hn::Or(hn::Eq(label, hn::Set(ints, own)), hn::Eq(label, hn::Set(ints, BoxTree::empty)));
  hn::StoreU(hn::IfThenElse(hn::RebindMask(floats, skipped), hn::Set(floats, INFINITY), distances),
             floats, out);
}

template <std::size_t count>
HWY_INLINE unsigned within(const std::array<float, count>& distances, float limit) {
  unsigned bits = 0;
  for (Index i = 0; i < Index{count}; i += lanes) {
    std::array<std::uint8_t, 8> byte{};
    hn::StoreMaskBits(floats, hn::Le(hn::LoadU(floats, &distances[i]), hn::Set(floats, limit)),
                      byte.data());
    bits |= unsigned{byte[0]} << i;
  }
  return bits;
}

template <std::size_t count>
HWY_INLINE int position_of_least(const std::array<float, count>& distances) {
  Floats least = hn::LoadU(floats, distances.data());
  for (Index i = lanes; i < Index{count}; i += lanes)
    least = hn::Min(least, hn::LoadU(floats, &distances[i]));
  return std::countr_zero(within(distances, hn::GetLane(hn::MinOfLanes(floats, least))));
}

HWY_INLINE void screen_boxes(const BoxTree::Level& level, Index group, Index features,
                             const std::int32_t* query, std::int32_t own, float* out) {
  for (Index i = 0; i < fan_out; i += lanes) {
    const Coordinate* box = &level.boxes[group * features * 2 * fan_out + i];
    Floats sum = hn::Zero(floats);
    for (Index j = 0; j < features; ++j, box += 2 * fan_out) {
      const auto x = hn::Set(ints, query[j]);
      sum = add_square(sum, hn::Max(hn::Max(hn::Sub(load(box), x), hn::Sub(x, load(box + fan_out))),
                                    hn::Zero(ints)));
    }
    store_negatives(sum, &level.labels[group * fan_out + i], own, out + i);
  }
}

HWY_INLINE void screen_leaf(const BoxTree& tree, Index leaf, const std::int32_t* query,
                            std::int32_t own, float* out) {
  for (Index i = 0; i < leaf_size; i += 4 * lanes) {
    const Coordinate* values = &tree.leaves[leaf * leaf_size * tree.features + i];
    Floats a = hn::Zero(floats), b = a, c = a, d = a;
    for (Index j = 0; j < tree.features; ++j, values += leaf_size) {
      const auto x = hn::Set(ints, query[j]);
      a = add_square(a, hn::Sub(x, load(values)));
      b = add_square(b, hn::Sub(x, load(values + lanes)));
      c = add_square(c, hn::Sub(x, load(values + 2 * lanes)));
      d = add_square(d, hn::Sub(x, load(values + 3 * lanes)));
    }
    const std::int32_t* labels = &tree.labels[leaf * leaf_size + i];
    store_negatives(a, labels, own, out + i);
    store_negatives(b, labels + lanes, own, out + i + lanes);
    store_negatives(c, labels + 2 * lanes, own, out + i + 2 * lanes);
    store_negatives(d, labels + 3 * lanes, own, out + i + 3 * lanes);
  }
}

/// Calls `offer(entry, distance2)` for every negative within `wanted2`, and for some beyond. Each
/// call returns the squared distance still wanted, or a negative number to stop. Returns the number
/// of leaves scanned.
template <typename Offer>
HWY_INLINE Index traverse(const BoxTree& tree, const double* point, std::int32_t own,
                          double wanted2, Offer offer) {
  if (tree.label == own) return 0;
  static thread_local std::vector<std::int32_t> buffer;
  const Index d = tree.features;
  std::int32_t* query = reuse(buffer, d);
  for (Index j = 0; j < d; ++j) query[j] = static_cast<std::int32_t>(nearest_coordinate(point[j]));

  struct Node {
    float distance;
    std::int32_t height, index;
  };
  std::array<Node, 12 * fan_out> stack;  // 2^31 rows make nine levels.
  Index pending = 0, leaves = 0;
  stack[pending++] = {0, static_cast<std::int32_t>(tree.levels.size()), 0};
  float limit = smaller(screening_limit(wanted2, d), no_limit);
  while (pending > 0) {
    const Node node = stack[--pending];
    if (node.distance > limit) continue;
    if (node.height > 0) {
      std::array<float, fan_out> distances;
      screen_boxes(tree.levels[node.height - 1], node.index, d, query, own, distances.data());
      const unsigned near = within(distances, limit);
      if (near == 0) continue;
      const auto push = [&](int child) {
        stack[pending++] = {distances[child], node.height - 1,
                            node.index * std::int32_t{fan_out} + child};
      };
      const int nearest = position_of_least(distances);
      for (unsigned rest = near & ~(1U << nearest); rest != 0; rest &= rest - 1)
        push(std::countr_zero(rest));
      push(nearest);
      continue;
    }
    ++leaves;
    std::array<float, leaf_size> distances;
    screen_leaf(tree, node.index, query, own, distances.data());
    for (unsigned near = within(distances, limit); near != 0; near = within(distances, limit)) {
      const int nearest = position_of_least(distances);
      distances[nearest] = INFINITY;
      const Index entry = node.index * leaf_size + nearest;
      wanted2 = offer(entry, squared_distance(tree.entry(entry), point, d, leaf_size));
      if (wanted2 < 0) return leaves;
      limit = smaller(screening_limit(wanted2, d), no_limit);
    }
  }
  return leaves;
}

/// One sift down a max-heap, where the standard library would need a pop and a push.
HWY_INLINE void replace_farthest(std::vector<Neighbor>& heap, Neighbor next) {
  std::size_t hole = 0;
  for (std::size_t child = 1; child < heap.size(); hole = child, child = 2 * child + 1) {
    child += child + 1 < heap.size() && heap[child] < heap[child + 1] ? 1 : 0;
    if (heap[child] < next) break;
    heap[hole] = heap[child];
  }
  heap[hole] = next;
}

NearestNegative find_one(const NeighborTree& all, const double* point, std::int32_t label,
                         Neighbor known) {
  Index leaves = 0;
  for (const BoxTree& tree : all.trees) {
    if (known.distance2 == 0) break;
    leaves += traverse(tree, point, label, known.distance2, [&](Index entry, double distance2) {
      if (distance2 < known.distance2) known = {distance2, tree.first_row[entry]};
      return known.distance2 > 0 ? known.distance2 : -1;
    });
  }
  return {known, leaves};
}

void find_many(const NeighborTree& all, const double* point, std::int32_t label, Index count,
               std::vector<Neighbor>& heap) {
  heap.assign(count, Neighbor{});
  for (const BoxTree& tree : all.trees) {
    traverse(tree, point, label, heap.front().distance2, [&](Index entry, double distance2) {
      for (Neighbor next{distance2, tree.first_row[entry]};
           next.row != no_row && next < heap.front(); next.row = all.next_duplicate[next.row]) {
        replace_farthest(heap, next);
      }
      return heap.front().distance2;
    });
  }
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(find_one);
HWY_EXPORT(find_many);

NearestNegative nearest_negative(const NeighborTree& tree, const double* point, std::int32_t label,
                                 Neighbor known) {
  return HWY_DYNAMIC_DISPATCH(find_one)(tree, point, label, known);
}

void nearest_negatives(const NeighborTree& tree, const double* point, std::int32_t label,
                       Index count, std::vector<Neighbor>& nearest) {
  HWY_DYNAMIC_DISPATCH(find_many)(tree, point, label, count, nearest);
}

}  // namespace mdlgbc::cpu
#endif
