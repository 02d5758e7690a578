#include "core/model/wild_values.hpp"

#include <algorithm>
#include <cmath>

namespace mdlgbc {
namespace {

/// A wild value is at least 2 to this power, and that many times as large as any tame one.
constexpr int wild_exponent = 20;
/// Wild values that differ among themselves are at most one in so many.
constexpr Index rows_per_wild_value = 20;

/// The values whose magnitudes have one binary exponent.
struct Octave {
  Index rows = 0;
  Range magnitudes;
};

/// The least magnitude of a wild value, or infinity.
double least_wild_magnitude(const MatrixView& values, Index column) {
  std::vector<Octave> octaves(2048);  // By a double's exponent bits.
  for (Index row = 0; row < values.rows(); ++row) {
    const double magnitude = fabs(values(row, column));
    if (!(magnitude > 0)) continue;
    Octave& own = octaves[from_bits<std::uint64_t>(magnitude) >> 52];
    ++own.rows;
    own.magnitudes.add(magnitude);
  }
  std::erase_if(octaves, [](const Octave& octave) { return octave.rows == 0; });
  const double factor = std::ldexp(1, wild_exponent);
  double least = infinity;
  Index rows = 0;
  bool vary = false;
  for (Index k = std::ssize(octaves) - 1; k > 0; --k) {
    const Range& own = octaves[k].magnitudes;
    rows += octaves[k].rows;
    vary = vary || own.least < own.most;
    if (vary && rows * rows_per_wild_value > values.rows()) break;
    if (own.least >= factor * larger(octaves[k - 1].magnitudes.most, 1.0)) least = own.least;
  }
  return least;
}

Matrix clamped_to_ranges(const Model& model, const MatrixView& features) {
  Matrix clamped(features.rows(), features.cols());
  for (Index i = 0; i < features.rows(); ++i) {
    for (Index j = 0; j < features.cols(); ++j)
      clamped(i, j) = std::clamp(features(i, j), model.minimum[j], model.maximum[j]);
  }
  return clamped;
}

}  // namespace

std::vector<Range> column_ranges(const MatrixView& values) {
  std::vector<Range> ranges(values.cols());
  std::vector<double> buffer;
  for (Index i = 0; i < values.rows(); ++i) {
    const double* row = values.row(i, buffer);
    for (Index j = 0; j < values.cols(); ++j) ranges[j].add(row[j]);
  }
  return ranges;
}

Range tame_range(const MatrixView& values, Index column, Range whole) {
  if (larger(-whole.least, whole.most) < std::ldexp(1, wild_exponent)) return whole;
  const double wild = least_wild_magnitude(values, column);
  Range tame;
  for (Index row = 0; row < values.rows() && wild < infinity; ++row) {
    if (fabs(values(row, column)) < wild) tame.add(values(row, column));
  }
  return tame.least < tame.most ? tame : whole;
}

Matrix fence_wild_values(const MatrixView& features, Model& unfitted) {
  bool has_wild_values = false;
  for (Index j = 0; j < features.cols(); ++j) {
    double &least = unfitted.minimum[j], &most = unfitted.maximum[j];
    const Range tame = tame_range(features, j, {least, most});
    has_wild_values = has_wild_values || !tame.holds(least) || !tame.holds(most);
    least = tame.holds(least) ? least : tame.least - (tame.most - tame.least);
    most = tame.holds(most) ? most : tame.most + (tame.most - tame.least);
  }
  return has_wild_values ? clamped_to_ranges(unfitted, features) : Matrix();
}

Matrix fenced_as_fitted(const Model& model, const MatrixView& features) {
  const std::vector<Range> ranges = column_ranges(features);
  for (Index j = 0; j < features.cols(); ++j) {
    if (ranges[j].least < model.minimum[j] || ranges[j].most > model.maximum[j])
      return clamped_to_ranges(model, features);
  }
  return {};
}

}  // namespace mdlgbc
