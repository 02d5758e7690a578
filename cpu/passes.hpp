// Vectorised passes over the rows of one ball. Each gives a row or a feature its own lane, and so
// returns the bits of its scalar twin in core/.
#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/bounds.hpp"
#include "core/training_set.hpp"

namespace mdlgbc::cpu {

/// A ball's rows, copied together both by row and by feature.
struct BallRows {
  /// Rows are padded to a multiple of this many features, and columns to one of `row_padding` rows.
  static constexpr Index feature_padding = 4, row_padding = 32;

  void gather(const TrainingSet& training, std::span<const RowId> members,
              const std::vector<double>& all_gaps2);
  const Coordinate* row(Index i) const { return &rows[i * width]; }
  const Coordinate* column(Index j) const { return &columns[j * stride]; }

  Index size = 0, features = 0, width = 0, stride = 0;
  std::vector<Coordinate> rows, columns;
  std::vector<double> gaps2;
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

/// The row of a child that lies farthest from its centre.
struct Farthest {
  double distance2 = -1;
  Index row = 0;
};

struct Passes {
  /// `projection` of every row. `keys` has room for `stride` values.
  void (*project)(const BallRows& ball, const double* direction, double* keys);
  /// The exact sum of products of two features over the rows in [begin, end).
  WideSum (*sum_products)(const BallRows& ball, Index a, Index b, Index begin, Index end);
  /// `centered_product` of each row with those from it on, into a square matrix.
  void (*gram_matrix)(const BallRows& ball, const double* center, double* matrix);
  /// Adds the rows that `order` names to the packed moments `start`, and writes the result to
  /// `out`.
  void (*add_moments)(const BallRows& ball, const std::uint32_t* order, Index count,
                      const std::uint64_t* start, std::uint64_t* out);
  /// For the rows in [begin, end) that rank below the cut, and for the others. `begin` is a
  /// multiple of `row_padding`. `centers` holds both children's. Padding has rank -1.
  std::array<Farthest, 2> (*farthest)(const BallRows& ball, Index begin, Index end,
                                      const std::int32_t* ranks, Index cut, const double* centers);
  /// The sum of `fixed_fraction(safety(gap2, radius2))`.
  WideSum (*sum_safety)(const double* gaps2, Index count, double radius2);
  /// `TangentSums::add` over the gaps. Only a bound, so its bits may vary.
  TangentSums (*sum_tangent)(const double* gaps2, Index count, double radius2);
};

/// Those for the best instruction set that this processor has.
const Passes& passes();

}  // namespace mdlgbc::cpu
