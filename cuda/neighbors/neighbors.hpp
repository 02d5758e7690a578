#pragma once

#include "cuda/neighbors/product.hpp"
#include "cuda/runtime/slices.hpp"

namespace mdlgbc::cuda {

/// How far the search for one ball's nearest negatives has come.
struct ListState {
  int count = 0;  ///< The negatives listed so far. It is kept between ranges of leaves.
  bool is_settled = false;
};

/// A glance at a few leaves finds a near negative. A whole search goes on to prove it the nearest.
enum class Effort : std::uint8_t { glance, whole };

/// Every search for negatives. Each is screened in float32 and decided by exact distances.
class Neighbors {
 public:
  Neighbors(BumpAllocator& memory, const Capacity& capacity);

  /// `rows.row_ids` must still list the rows by class.
  void build(const Device& device, const Rows& rows, const Sorter& sorter) const;
  /// Writes each row's squared distance to its nearest negative. There must be two classes or more.
  void find_row_gaps(const Device& device, const Rows& rows, Monitor& monitor) const;

  const GapQueries& queries() const { return queries_; }
  /// Whether a query may have to look into many leaves, as one in the middle of many features does.
  bool has_long_searches() const { return has_long_searches_; }
  /// `most` is at least the number of queries.
  void answer_queries(const Device& device, Index most, Monitor& monitor,
                      Effort effort = Effort::whole) const;
  /// With a query for each ball, leaves the k_B negatives nearest to it, in no order, at the start
  /// of the ball's share of `neighbors`.
  void find_nearest_negatives(const Device& device, const Rows& rows, const LevelView& level,
                              Neighbor* neighbors, Monitor& monitor) const;

 private:
  void find_gaps_by_boxes(const Device& device, const Rows& rows, Monitor& monitor) const;
  void find_gaps_by_product(const Device& device, const Rows& rows, Monitor& monitor) const;
  ItemCost query_cost() const;
  int query_sharers(const Device& device, Index queries) const;
  template <typename Launch>
  void for_each_slice(const Device& device, Index queries, Monitor& monitor,
                      const Launch& launch) const;

  NeighborTree tree_;
  GapQueries queries_;
  NeighborProduct product_;
  int* open_;  ///< A count, and then the entries whose gaps the product could not settle.
  ListState* lists_;
  LaunchLimit limit_;
  bool has_long_searches_;
};

}  // namespace mdlgbc::cuda
