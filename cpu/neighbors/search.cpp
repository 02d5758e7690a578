// Queries on the neighbour tree, alone and in packets.
#include <algorithm>
#include <array>
#include <bit>

#include "cpu/neighbors/tree.hpp"
#include "cpu/scratch.hpp"
#include "cpu/simd.hpp"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "cpu/neighbors/search.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

HWY_BEFORE_NAMESPACE();
namespace mdlgbc::cpu::HWY_NAMESPACE {
namespace {

#include "cpu/neighbors/box_screens-inl.hpp"

constexpr Index no_end = std::numeric_limits<Index>::max();
/// A glance reads about as many values as this many leaves hold. With `Effort::together`, a row
/// joins a packet after half a glance.
constexpr Index glance_leaves = 8;

/// Calls `offer(row, distance2)` for every negative of a leaf within the query's limit, and for
/// some beyond it. `offer` may lower the limit. Returns the number of values read outside the leaf.
template <typename Offer>
HWY_INLINE Index scan_leaf(const NeighborTree& all, const BoxTree& tree, const BoxNode& leaf,
                           float settled, const QueryPoint& query, const Offer& offer) {
  std::array<float, leaf_size> distances;
  if (!screen_leaf(leaf, settled, query.screened(), query.own, query.limit, distances.data()))
    return 0;
  const Index d = all.training.features();
  Index values = 0;
  while (within(distances, query.limit) != 0) {
    const int nearest = position_of_least(distances);
    distances[nearest] = INFINITY;
    const RowId row = tree.first_row[leaf.first_entry + nearest];
    if (all.proxies.are_sketches()) {
      values += d;
      if (simd().is_beyond(all.training.row(row), query.rounded, d,
                           screening_limit(query.wanted2, d)))
        continue;
    }
    // A leaf that has the whole row is in the cache already.
    const auto* entry = reinterpret_cast<const Coordinate*>(leaf.values()) + nearest;
    offer(row, leaf.feature_count == d ? squared_distance(entry, query.exact, d, leaf_size)
                                       : squared_distance(all.training.row(row), query.exact, d));
  }
  return values;
}

/// The same over a tree, nearest box first. It stops once it has read over `most_values`, and
/// returns how many it read.
template <typename Offer>
HWY_INLINE Index traverse(const NeighborTree& all, const BoxTree& tree, const QueryPoint& query,
                          Index most_values, const Offer& offer) {
  if (tree.label == query.own) return 0;
  struct Visit {
    float distance, settled;
    const BoxNode* node;
  };
  static thread_local std::vector<Visit> buffer;
  Visit* const stack = reuse(buffer, tree.height * fan_out);
  Index pending = 0, values = 0;
  stack[pending++] = {0, 0, &tree.root};
  while (pending > 0 && values <= most_values) {
    const Visit visit = stack[--pending];
    if (visit.distance > query.limit) continue;
    const BoxNode& node = *visit.node;
    values += std::ssize(node.words);
    if (node.is_leaf()) {
      values += scan_leaf(all, tree, node, visit.settled, query, offer);
      continue;
    }
    std::array<float, 2 * fan_out> line;
    screen_boxes<1>(node, {&query}, {visit.settled}, line.data());
    std::array<float, fan_out> distances;
    std::copy_n(line.begin(), fan_out, distances.begin());
    const unsigned near = within(distances, query.limit);
    if (near == 0) continue;
    const auto push = [&](int child) {
      stack[pending++] = {distances[child], line[fan_out + child], &node.children[child]};
    };
    const int nearest = position_of_least(distances);
    for (unsigned rest = near & ~(1U << nearest); rest != 0; rest &= rest - 1)
      push(std::countr_zero(rest));
    push(nearest);
  }
  return values;
}

/// A search for the one nearest negative.
struct Query {
  HWY_INLINE void offer(const NeighborTree& all, Neighbor next) {
    if (next.distance2 >= nearest.distance2) return;
    nearest = next;
    point.want(all, next.distance2 > 0 ? next.distance2 - least_gain2 : -1);
  }
  HWY_INLINE Index through(const NeighborTree& all, const BoxTree& tree, Index most_values) {
    return traverse(all, tree, point, most_values, [&](RowId row, double distance2) HWY_ATTR {
      offer(all, {distance2, row});
    });
  }

  QueryPoint point;
  double least_gain2 = 0;
  Neighbor nearest = {};
};

/// Takes many queries for nearby points through a tree together. A node is then fetched once for
/// all the queries that reach it, and the branches of its loops are easier to predict.
class QueryPacket {
 public:
  struct Entry {
    Query* query;
    float settled;
  };

  QueryPacket(const NeighborTree& all, const BoxTree& tree)
      : all_(all), tree_(tree), levels_(tree.height) {}

  void visit(const BoxNode& node, std::span<const Entry> entries, Index depth) {
    if (node.is_leaf()) {
      for (const auto [query, settled] : entries) {
        scan_leaf(all_, tree_, node, settled, query->point,
                  [&, own = query](RowId row, double distance2) HWY_ATTR {
                    own->offer(all_, {distance2, row});
                  });
      }
      return;
    }
    const Index count = std::ssize(entries);
    float* const lines = reuse(levels_[depth].lines, 2 * count * fan_out);
    Entry* const going = reuse(levels_[depth].going, count);
    // For each query, a bit for each child that it wants.
    std::uint8_t* const wants = reuse(levels_[depth].wants, round_up(count, 64));
    std::fill(wants + count, wants + round_up(count, 64), 0);
    std::array<float, fan_out> nearest;
    nearest.fill(INFINITY);
    Index screened = 0;
    for (; screened + 4 <= count; screened += 4)
      screen<4>(node, &entries[screened], lines + 2 * screened * fan_out, wants + screened,
                nearest);
    for (; screened < count; ++screened)
      screen<1>(node, &entries[screened], lines + 2 * screened * fan_out, wants + screened,
                nearest);
    while (within(nearest, 0) != 0) {
      const int child = position_of_least(nearest);
      nearest[child] = INFINITY;
      Index found = 0;
      for (Index first = 0; first < count; first += 64) {
        for (std::uint64_t bits = bit_of_each(wants + first, child); bits != 0; bits &= bits - 1) {
          const Index i = first + std::countr_zero(bits);
          const float* const line = lines + 2 * i * fan_out + child;
          going[found] = {entries[i].query, line[fan_out]};
          found += line[0] <= entries[i].query->point.limit ? 1 : 0;
        }
      }
      if (found > 0)
        visit(node.children[child], {going, static_cast<std::size_t>(found)}, depth + 1);
    }
  }

 private:
  /// `nearest` keeps how far each box is beyond any query's limit, so that the likeliest go first.
  template <Index Count>
  HWY_INLINE static void screen(const BoxNode& node, const Entry* entries, float* lines,
                                std::uint8_t* wants, std::array<float, fan_out>& nearest) {
    std::array<const QueryPoint*, Count> queries;
    std::array<float, Count> settled;
    for (Index i = 0; i < Count; ++i) {
      queries[i] = &entries[i].query->point;
      settled[i] = entries[i].settled;
    }
    screen_boxes<Count>(node, queries, settled, lines);
    for (Index i = 0; i < Count; ++i) {
      std::array<float, fan_out> excess;
      for (Index k = 0; k < fan_out; k += lanes) {
        const Floats own = hn::Sub(hn::LoadU(floats, lines + 2 * i * fan_out + k),
                                   hn::Set(floats, queries[i]->limit));
        hn::StoreU(own, floats, &excess[k]);
        hn::StoreU(hn::Min(hn::LoadU(floats, &nearest[k]), own), floats, &nearest[k]);
      }
      wants[i] = static_cast<std::uint8_t>(within(excess, 0));
    }
  }

  /// One bit of each of 64 bytes. The product gathers the lowest bits of eight in its top byte.
  HWY_INLINE static std::uint64_t bit_of_each(const std::uint8_t* bytes, int bit) {
    std::uint64_t bits = 0;
    for (int first = 0; first < 64; first += 8) {
      std::uint64_t eight = 0;
      std::memcpy(&eight, bytes + first, sizeof eight);
      bits |= (eight >> bit & 0x0101010101010101U) * 0x0102040810204080U >> 56 << first;
    }
    return bits;
  }

  struct Level {
    std::vector<float> lines;  ///< For each query, the children's distances and settled parts.
    std::vector<std::uint8_t> wants;
    std::vector<Entry> going;
  };

  const NeighborTree& all_;
  const BoxTree& tree_;
  std::vector<Level> levels_;
};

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

Neighbor find_one(const NeighborTree& all, const double* point, std::int32_t label,
                  Neighbor known) {
  Query query{QueryPoint::at(all, point, label)};
  query.offer(all, known);
  for (const BoxTree& tree : all.trees) query.through(all, tree, no_end);
  return query.nearest;
}

void find_many(const NeighborTree& all, const double* point, std::int32_t label, Index count,
               std::vector<Neighbor>& heap) {
  QueryPoint query = QueryPoint::at(all, point, label);
  heap.assign(count, Neighbor{});
  for (const BoxTree& tree : all.trees) {
    traverse(all, tree, query, no_end, [&](RowId row, double distance2) HWY_ATTR {
      for (Neighbor next{distance2, row}; next.row != no_row && next < heap.front();
           next.row = all.next_duplicate[next.row])
        replace_farthest(heap, next);
      query.want(all, heap.front().distance2);
    });
  }
}

Index find_for_rows(const NeighborTree& all, std::span<const RowId> rows, Effort effort,
                    double* gaps2) {
  const TrainingSet& training = all.training;
  const Index d = training.features();
  Matrix points(std::ssize(rows), d);
  std::vector<Query> queries;
  queries.reserve(rows.size());
  std::vector<std::vector<QueryPacket::Entry>> unfinished(all.trees.size());
  const Index glance = glance_leaves * leaf_size * (all.proxies.features() + 2),
              most = effort == Effort::alone    ? no_end
                     : effort == Effort::glance ? glance
                                                : glance / 2;
  Index all_values = 0;
  for (const RowId row : rows) {
    double* const point = points.row(std::ssize(queries)).data();
    for (Index j = 0; j < d; ++j) point[j] = real(training.row(row)[j]);
    const std::int32_t label = training.labels()[row];
    // Consecutive rows lie close together, so the last answer is a good first guess.
    const RowId guess = queries.empty() ? no_row : queries.back().nearest.row;
    Query& query = queries.emplace_back(
        Query{{all.proxies.row(row), training.row(row), point, label}, all.distance2_step});
    if (guess != no_row && training.labels()[guess] != label)
      query.offer(all, {squared_distance(training.row(guess), point, d), guess});
    for (std::size_t k = 0; k < all.trees.size(); ++k) {
      const Index values = query.through(all, all.trees[k], most);
      if (values > most && effort == Effort::together) unfinished[k].push_back({&query, 0});
      all_values += values;
    }
  }
  for (std::size_t k = 0; k < all.trees.size(); ++k)
    QueryPacket(all, all.trees[k]).visit(all.trees[k].root, unfinished[k], 0);
  for (const Query& query : queries) *gaps2++ = query.nearest.distance2;
  return all_values;
}

}  // namespace
}  // namespace mdlgbc::cpu::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace mdlgbc::cpu {

HWY_EXPORT(find_one);
HWY_EXPORT(find_many);
HWY_EXPORT(find_for_rows);

Neighbor nearest_negative(const NeighborTree& tree, const double* point, std::int32_t label,
                          Neighbor known) {
  return HWY_DYNAMIC_DISPATCH(find_one)(tree, point, label, known);
}

Index search_for_rows(const NeighborTree& tree, std::span<const RowId> rows, Effort effort,
                      double* gaps2) {
  return HWY_DYNAMIC_DISPATCH(find_for_rows)(tree, rows, effort, gaps2);
}

void nearest_negatives(const NeighborTree& tree, const double* point, std::int32_t label,
                       Index count, std::vector<Neighbor>& nearest) {
  HWY_DYNAMIC_DISPATCH(find_many)(tree, point, label, count, nearest);
}

}  // namespace mdlgbc::cpu
#endif
