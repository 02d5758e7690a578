// The vectorised inner loops of the CPU's search. Each gives a row or a feature its own lane, and
// so returns the same bits as the scalar function in core/ that it stands for.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/base/float_matrix.hpp"
#include "core/method/range_bounds.hpp"
#include "core/method/training_set.hpp"

namespace mdlgbc::cpu {

/// A ball's rows, both by row and by feature.
struct DenseRows {
  /// Rows are padded to a multiple of this many features, and columns with zeros to one of
  /// `row_padding` rows.
  static constexpr Index feature_padding = 4, row_padding = 32;

  const Coordinate* column(Index j) const { return &columns[j * stride]; }

  const Coordinate* row(Index i) const {
    return rows + (numbers != nullptr ? numbers[i] : i) * width;
  }

  Index size = 0, features = 0, width = 0, stride = 0;
  std::vector<Coordinate> copies, columns;
  /// Row i is row `numbers[i]` of `rows`. If `numbers` is null, it is row i.
  const Coordinate* rows = nullptr;
  const RowId* numbers = nullptr;
  bool has_copies = false;  ///< Whether any row stands for more than itself.
};

/// A column times a weight or, without a column, a constant.
struct ProjectionTerm {
  const Coordinate* column;
  double weight;
};

/// The moments of all features as three runs of `width` limbs: sums, low and high squares.
struct PackedMoments {
  static constexpr Index limbs = 3;
  const std::uint64_t* values;
  Index width;

  Moments operator[](Index j) const {
    return {values[j], {values[width + j], values[2 * width + j]}};
  }
};

/// Some consecutive entries of an order. Entry i stands for the rows from `starts[i]` up to the
/// next start, which are copies. The entries run from `first` up to `end`, and only the rows from
/// `from` up to `to` count.
struct Entries {
  std::uint32_t copies(Index i) const {
    return smaller(starts[i + 1], to) - larger(starts[i], from);
  }

  Index first, end;
  const std::uint32_t* starts;
  std::uint32_t from, to;
};

/// Tells which entries lie wholly before a cut, in the stable order of their keys.
struct CutByKeys {
  bool is_before(Index entry) const {
    return keys[entry] != keys[pivot] ? keys[entry] < keys[pivot] : entry < pivot;
  }

  const double* keys;
  Index pivot;  ///< The entry of the first row after the cut.
};

/// What bounds need to know of some rows' squared gaps. Its bits may vary.
struct GapSums {
  GapSums operator+(const GapSums& b) const { return {plain + b.plain, tangent + b.tangent}; }

  double plain = 0;
  TangentSums tangent;
};

/// The row of a child that lies farthest from its centre.
struct Farthest {
  double distance2 = -1;
  Index row = 0;
};

struct Simd {
  /// Sets the key of each of `size` rows, and of their padding, to the sum of the terms in order.
  void (*project)(std::span<const ProjectionTerm> terms, Index size, double* keys);
  /// Pairs each of the first `heads` features with all after it in the list, and adds the rows in
  /// [begin, end) to their entry above the diagonal of a square table.
  void (*sum_products)(const DenseRows& ball, std::span<const std::int32_t> features, Index heads,
                       Index begin, Index end, WideSum* products);
  /// Sets a bit for each value of a column that is not 0. The words must start as 0.
  void (*pack_bits)(const Coordinate* column, Index size, std::uint64_t* words);
  std::uint64_t (*count_common)(const std::uint64_t* a, const std::uint64_t* b, Index words);
  /// Writes the upper triangle of a square matrix: the `centered_product` of each pair of rows.
  void (*gram_matrix)(const double* rows, Index size, Index features, double* matrix);
  /// Adds some entries of an order to the packed moments `start`. After each `block` of them,
  /// and after the last, it appends the sums so far to `out`.
  void (*add_moments)(const DenseRows& ball, const std::uint32_t* order, const Entries& entries,
                      Index block, const std::uint64_t* start, std::uint64_t* out);
  /// Sets the size, spread and exact centre of the `count` rows that `end` has beyond `start`.
  void (*describe_child)(PackedMoments start, PackedMoments end, Index count,
                         const OrderTerms& order, std::span<double> center, ChildEvidence& child);
  /// The farthest row of [begin, end) in each child. `begin` is a multiple of `row_padding`, and
  /// `centers` holds both children's.
  std::array<Farthest, 2> (*farthest)(const DenseRows& ball, Index begin, Index end, CutByKeys cut,
                                      const double* centers);
  /// The sum of `fixed_fraction(safety(gap2, radius2))`.
  WideSum (*sum_safety)(const double* gaps2, const Entries& entries, double radius2);
  /// Writes the sums of each `block` of the gaps. It reads up to `row_padding` entries too many.
  void (*sum_gaps)(const double* gaps2, const Entries& entries, Index block, double radius2,
                   GapSums* out);
  /// `cut_length_bounds`.
  Lanes (*bound_ranges)(const RangeEnds& ends, const OrderTerms& order);
  /// Whether the screened distance between two rows is above a `screening_limit`.
  bool (*is_beyond)(const Coordinate* a, const Coordinate* b, Index features, float limit);
  /// A product that only screening uses, so its bits may vary. `right` has a multiple of 16
  /// columns.
  void (*multiply)(const Matrix& left, const Matrix& right, Matrix& product);
  /// Uses any idle threads if the product is large. A processor without fused multiply-adds rounds
  /// it differently from every other device.
  void (*multiply_floats)(const Product& product);
};

/// The loops as compiled for the best instruction set that this processor has.
const Simd& simd();

}  // namespace mdlgbc::cpu
