// Part of search.cpp. A query against one node of the tree, in float32.

namespace hn = hwy::HWY_NAMESPACE;
constexpr Index leaf_size = BoxNode::leaf_size, fan_out = BoxNode::fan_out;
constexpr hn::CappedTag<float, fan_out> floats;
constexpr hn::RebindToSigned<decltype(floats)> ints;
constexpr auto lanes = static_cast<Index>(hn::MaxLanes(floats));
using Floats = hn::Vec<decltype(floats)>;

/// Own-class entries screen as infinite, so a limit stays below that.
constexpr float no_limit = 1e38F;

// A difference of 2^31 wraps to -2^31. Its square is still right.
HWY_INLINE auto load(const std::int32_t* values) { return hn::LoadU(ints, values); }

HWY_INLINE Floats add_square(Floats sum, hn::Vec<decltype(ints)> difference) {
  const Floats x = hn::ConvertTo(floats, difference);
  return hn::MulAdd(x, x, sum);
}

HWY_INLINE void store_negatives(Floats distances, const std::int32_t* labels, std::int32_t own,
                                float* out) {
  const auto label = hn::LoadU(ints, labels);
  const auto skipped =
      hn::Or(hn::Eq(label, hn::Set(ints, own)), hn::Eq(label, hn::Set(ints, BoxNode::empty)));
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

/// Writes the entries' distances, unless it sees that none is within the limit.
HWY_INLINE bool screen_leaf(const BoxNode& leaf, float settled, const std::int32_t* query,
                            std::int32_t own, float limit, float* out) {
  const std::int32_t* features = leaf.features();
  for (Index i = 0; i < leaf_size; i += 4 * lanes) {
    const std::int32_t* values = leaf.values() + i;
    Floats a = hn::Set(floats, settled), b = a, c = a, d = a;
    for (Index f = 0; f < leaf.feature_count; ++f, values += leaf_size) {
      const auto x = hn::Set(ints, query[features[f]]);
      a = add_square(a, hn::Sub(x, load(values)));
      b = add_square(b, hn::Sub(x, load(values + lanes)));
      c = add_square(c, hn::Sub(x, load(values + 2 * lanes)));
      d = add_square(d, hn::Sub(x, load(values + 3 * lanes)));
    }
    const Floats least = hn::Min(hn::Min(a, b), hn::Min(c, d));
    if (4 * lanes == leaf_size && hn::AllFalse(floats, hn::Le(least, hn::Set(floats, limit))))
      return false;
    const std::int32_t* labels = leaf.labels() + i;
    store_negatives(a, labels, own, out + i);
    store_negatives(b, labels + lanes, own, out + i + lanes);
    store_negatives(c, labels + 2 * lanes, own, out + i + 2 * lanes);
    store_negatives(d, labels + 3 * lanes, own, out + i + 3 * lanes);
  }
  return true;
}

/// A point whose negatives are searched for.
struct QueryPoint {
  /// For a point that is not a training row. The result refers to a buffer of this thread.
  static QueryPoint at(const NeighborTree& all, const double* point, std::int32_t own) {
    static thread_local std::vector<Coordinate> buffer;
    const Index d = all.training.features();
    Coordinate *proxy = reuse(buffer, all.proxies.features() + d),
               *rounded = proxy + all.proxies.features();
    all.proxies.place(point, proxy);
    if (all.proxies.are_sketches()) std::transform(point, point + d, rounded, nearest_coordinate);
    return {proxy, rounded, point, own};
  }

  const std::int32_t* screened() const { return reinterpret_cast<const std::int32_t*>(proxy); }
  /// From now on only rows within `distance2` matter. If that is negative, none do.
  HWY_INLINE void want(const NeighborTree& all, double distance2) {
    wanted2 = distance2;
    limit = distance2 < 0 ? -1 : smaller(all.proxies.limit(distance2), no_limit);
  }

  const Coordinate *proxy, *rounded;
  const double* exact;
  std::int32_t own;
  float limit = no_limit;
  double wanted2 = infinity;
};

/// For each query, writes the children's distances, and then the parts of those from the features
/// that are constant there. `settled` is that part in the node itself.
template <Index Count>
HWY_INLINE void screen_boxes(const BoxNode& node,
                             const std::array<const QueryPoint*, Count>& queries,
                             const std::array<float, Count>& settled, float* lines) {
  const hn::RebindToUnsigned<decltype(floats)> grid;
  const std::int32_t* features = node.features();
  for (Index i = 0; i < fan_out; i += lanes) {
    const std::int32_t* box = node.values() + i;
    const auto outside = [&](Index query, Index f) HWY_ATTR {
      const auto x = hn::Set(grid, queries[query]->proxy[features[f]]),
                 least = hn::BitCast(grid, load(box)),
                 greatest = hn::BitCast(grid, load(box + fan_out));
      return hn::BitCast(ints, hn::Sub(x, hn::Min(hn::Max(x, least), greatest)));
    };
    std::array<Floats, Count> open, closed;
    for (Index q = 0; q < Count; ++q) {
      open[q] = hn::Zero(floats);
      closed[q] = hn::Set(floats, settled[q]);
    }
    Index f = 0;
    for (; f < node.open_count; ++f, box += 2 * fan_out) {
      for (Index q = 0; q < Count; ++q) open[q] = add_square(open[q], outside(q, f));
    }
    for (; f < node.feature_count; ++f, box += 2 * fan_out) {
      const auto is_constant = hn::Eq(load(box), load(box + fan_out));
      for (Index q = 0; q < Count; ++q) {
        const auto difference = outside(q, f);
        open[q] = add_square(open[q], hn::IfThenZeroElse(is_constant, difference));
        closed[q] = add_square(closed[q], hn::IfThenElseZero(is_constant, difference));
      }
    }
    for (Index q = 0; q < Count; ++q) {
      store_negatives(hn::Add(open[q], closed[q]), node.labels() + i, queries[q]->own,
                      lines + 2 * q * fan_out + i);
      hn::StoreU(closed[q], floats, lines + (2 * q + 1) * fan_out + i);
    }
  }
}
