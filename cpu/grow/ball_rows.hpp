#pragma once

#include <algorithm>

#include "core/base/monitor.hpp"
#include "cpu/grow/nonzeros.hpp"
#include "cpu/simd.hpp"

namespace mdlgbc::cpu {

/// The entry that holds a row, given the rows at which the entries start.
inline Index entry_of(std::span<const std::uint32_t> starts, Index row) {
  return std::ranges::upper_bound(starts, row) - starts.begin() - 1;
}

/// One ball's rows, and the exact passes over them. Its buffers serve one ball after another.
///
/// A feature that is constant in the ball adds exactly 0 to every difference, so only those that
/// vary are kept, each in a *slot*. The rows are either copied together for vectors to go over, or
/// read from the lists of their nonzeros.
///
/// Sorting soon brings the copies of a row side by side. Where there are many, each such stretch is
/// kept as one *entry*. Otherwise each row is an entry.
class BallRows {
 public:
  /// `kinds` has a number for each training row, which only copies share.
  BallRows(const TrainingSet& training, const Nonzeros& nonzeros, std::span<const RowId> kinds)
      : training_(training), nonzeros_(nonzeros), kinds_(kinds) {}

  /// `row_ids` must not change while the ball is used. `moments` has the rows' sums, by feature.
  void gather(std::span<const RowId> row_ids, std::span<const Moments> moments);

  /// The number of entries, and of the rows that they stand for.
  Index size() const { return std::ssize(row_ids_); }
  Index rows() const { return starts_[size()]; }
  /// Where each entry starts among the rows that `gather` was given, and then their number.
  std::span<const std::uint32_t> starts() const { return std::span(starts_).first(size() + 1); }
  /// How many values a pass may read or write for the entries.
  Index padded_size() const { return round_up(size(), DenseRows::row_padding); }
  Index slots() const { return std::ssize(features_); }
  /// The feature in each slot, rising.
  std::span<const std::int32_t> features() const { return features_; }
  /// The width of this ball's `PackedMoments`, which are indexed by slot.
  Index width() const { return dense_.width; }
  /// The ball's centre, with a value for every feature and not only for the slots.
  const std::vector<double>& center() const { return center_; }
  /// The largest block that suits `add_moments`. Lists have few values beside the sums.
  Index most_added() const { return uses_lists_ ? 256 : 64; }
  /// The first row of an entry.
  RowId row_id(Index i) const { return row_ids_[i]; }
  /// Writes a training row's values in the slots.
  void read(RowId row, double* values) const;
  /// The exact one, to a point that goes by slot.
  double distance2(Index entry, const double* point) const;

  /// `projection` of every entry on a direction, which goes by feature.
  void project(const double* direction, double* keys) const;
  /// As `Simd::add_moments`.
  void add_moments(const std::uint32_t* order, const Entries& entries, Index block,
                   const std::uint64_t* start, std::uint64_t* out) const;
  /// The farthest entry on each side of the cut. `centers` holds both children's, by slot.
  std::array<Farthest, 2> farthest(CutByKeys cut, const double* centers) const;
  /// For each pair of slots a < b, sets `products[a * slots() + b]` to the sum over the rows.
  void sum_products(std::span<const Moments> moments, std::vector<WideSum>& products,
                    Monitor& monitor) const;

 private:
  void find_entries(std::span<const RowId> row_ids);
  void copy_rows();
  /// Row i's nonzeros, for a pass that takes the rows in turn. It fetches a later row's ahead.
  std::span<const Nonzeros::Entry> list(Index i) const;
  void add_lists(std::span<const std::uint32_t> order, std::uint64_t* sums) const;
  std::array<Farthest, 2> farthest_by_lists(CutByKeys cut, const double* centers) const;
  void sum_products_of_copies(WideSum* products) const;
  void sum_dense_products(std::span<const Moments> moments, WideSum* products,
                          Monitor& monitor) const;

  const TrainingSet& training_;
  const Nonzeros& nonzeros_;
  std::span<const RowId> kinds_;
  const Simd& simd_ = simd();
  std::span<const RowId> row_ids_;  ///< By entry.
  std::vector<RowId> first_copies_;
  std::vector<std::uint32_t> starts_;
  std::vector<std::int32_t> features_;
  std::vector<std::int32_t> slots_;  ///< By feature. A constant one has the slot past the last.
  std::vector<double> center_;
  bool uses_lists_ = false, reads_in_place_ = false;
  DenseRows dense_;
  std::vector<std::span<const Nonzeros::Entry>> lists_;
};

}  // namespace mdlgbc::cpu
