// The symmetric QR algorithm (Golub and Van Loan, section 8.3), for the host and for a GPU's warp.
//
// An eigenvector's last bits can decide a tie between two rows, and so a model's bytes. Every sum
// and product here is therefore rounded as in Eigen 3.4's scalar code, and a test holds it to that.
#pragma once

#include <cfloat>

#include "core/base/arithmetic.hpp"

namespace mdlgbc {

/// Up to this size, solving for every eigenvector costs little.
inline constexpr int small_matrix_size = 12;

/// The eigenvalue of a symmetric 2 x 2 matrix that is nearer to its `last` diagonal entry.
MDLGBC_HOST_DEVICE inline double wilkinson_shift(double first, double off, double last) {
  const double half = (first - last) * 0.5;
  if (half == 0) return last - fabs(off);
  const double longer = larger(fabs(half), fabs(off)),
               radius = longer * sqrt(1 + square(smaller(fabs(half), fabs(off)) / longer)),
               divisor = half + copysign(radius, half);
  return last - (square(off) > 0 ? square(off) / divisor : off / (divisor / off));
}

/// A Givens rotation of two neighbouring axes.
struct Rotation {
  /// The one that turns (x, y) onto the first axis. `y` must not be 0.
  MDLGBC_HOST_DEVICE static Rotation clearing(double x, double y) {
    const bool is_flat = fabs(x) > fabs(y);
    const double major = is_flat ? x : y, slope = (is_flat ? y : x) / major,
                 along = 1 / copysign(sqrt(1 + square(slope)), major), across = slope * along;
    return {is_flat ? along : across, -(is_flat ? across : along)};
  }
  /// The two coordinates of a turned point.
  MDLGBC_HOST_DEVICE double first(double x, double y) const { return cosine * x - sine * y; }
  MDLGBC_HOST_DEVICE double second(double x, double y) const { return sine * x + cosine * y; }

  double cosine, sine;
};

/// Leaves a tridiagonal matrix's eigenvalues on its diagonal, in no order. Its entries must be
/// scaled to about 1. `turn(k, rotation)` hears of each rotation of the axes k and k + 1.
template <typename Turn>
MDLGBC_HOST_DEVICE void diagonalize(double* diagonal, double* off, int size, const Turn& turn) {
  // A sweep goes over the rows from `top` to `bottom`, the lowest that are still coupled.
  for (int top = 0, bottom = size - 1, sweeps = 0; sweeps < 30 * size; ++sweeps) {
    for (int k = top; k < bottom; ++k) {
      if (fabs(off[k]) < DBL_MIN ||
          square(off[k] * (1 / DBL_EPSILON)) <= fabs(diagonal[k]) + fabs(diagonal[k + 1]))
        off[k] = 0;
    }
    while (bottom > 0 && off[bottom - 1] == 0) --bottom;
    if (bottom == 0) return;
    for (top = bottom - 1; top > 0 && off[top - 1] != 0;) --top;

    // Each rotation clears the bulge that the last one made outside the three diagonals.
    double beside = diagonal[top] -
                    wilkinson_shift(diagonal[bottom - 1], off[bottom - 1], diagonal[bottom]),
           bulge = off[top];
    for (int k = top; k < bottom && bulge != 0; ++k) {
      const Rotation rotation = Rotation::clearing(beside, bulge);
      if (k > top) off[k - 1] = rotation.first(beside, bulge);
      const double upper = diagonal[k], between = off[k], lower = diagonal[k + 1],
                   left = rotation.second(upper, between), right = rotation.second(between, lower);
      diagonal[k] = rotation.first(rotation.first(upper, between), rotation.first(between, lower));
      diagonal[k + 1] = rotation.second(left, right);
      off[k] = beside = rotation.first(left, right);
      if (k + 1 < bottom) {
        bulge = -rotation.sine * off[k + 1];
        off[k + 1] *= rotation.cosine;
      }
      turn(k, rotation);
    }
  }
}

/// The memory of one eigenproblem, which the lanes of a warp share.
///
/// `each(count, step)` calls `step(i)` for each i below `count`: in turn on the host, or with a
/// lane for each between two barriers. Every lane does all else for itself.
struct SmallEigenproblem {
  /// The unit eigenvector of the largest eigenvalue. The lower triangle of `matrix` must be set.
  template <typename Each>
  MDLGBC_HOST_DEVICE void solve(int size, const Each& each, double* vector) {
    double diagonal[small_matrix_size], off[small_matrix_size];
    normalize(size, each);
    for (int k = 0; k + 1 < size; ++k) off[k] = reflect(k, size, each);
    each(size, [&](int column) { multiply_reflections(column, size); });
    for (int k = 0; k < size; ++k) diagonal[k] = matrix[k][k];
    diagonalize(diagonal, off, size, [&](int k, Rotation rotation) {
      each(size, [&](int row) {
        const double x = basis[row][k], y = basis[row][k + 1];
        basis[row][k] = rotation.first(x, y);
        basis[row][k + 1] = rotation.second(x, y);
      });
    });
    const int largest = last_in_order(diagonal, size);
    each(size, [&](int row) { vector[row] = basis[row][largest]; });
  }

  /// An odd length of line keeps a column in different banks of a GPU's shared memory.
  using Square = double[small_matrix_size][small_matrix_size + 1];
  Square matrix, basis;
  /// Householder's reflection k is I - `strengths[k]` v v', for the v in `normals[k]` from k + 1
  /// on.
  Square normals;
  double strengths[small_matrix_size], by_row[small_matrix_size];

 private:
  template <typename Each>
  MDLGBC_HOST_DEVICE void normalize(int size, const Each& each) {
    each(size, [&](int row) {
      by_row[row] = 0;
      for (int k = 0; k <= row; ++k) by_row[row] = larger(by_row[row], fabs(matrix[row][k]));
    });
    double scale = 0;
    for (int row = 0; row < size; ++row) scale = larger(scale, by_row[row]);
    each(scale > 0 ? size * size : 0, [&](int entry) {
      if (entry % size <= entry / size) matrix[entry / size][entry % size] /= scale;
    });
  }

  /// Clears column k below the three diagonals, and returns the entry that is left beside them.
  template <typename Each>
  MDLGBC_HOST_DEVICE double reflect(int k, int size, const Each& each) {
    const int first = k + 1, count = size - first;
    const double head = matrix[first][k];
    double tail2 = 0;
    for (int row = first + 1; row < size; ++row) tail2 += square(matrix[row][k]);
    if (tail2 <= DBL_MIN) {
      each(1, [&](int) { strengths[k] = 0; });
      return head;
    }
    const double length = sqrt(square(head) + tail2), left = head >= 0 ? -length : length,
                 strength = (left - head) / left;
    double* const normal = normals[k] + first;
    each(count, [&](int i) {
      normal[i] = i > 0 ? matrix[first + i][k] / (head - left) : 1;
      if (i == 0) strengths[k] = strength;
    });
    each(count, [&](int i) {
      double before = 0, after = 0;
      for (int j = 0; j <= i; ++j) before += matrix[first + i][first + j] * (strength * normal[j]);
      // Of a long first row, Eigen adds the second term last.
      const bool defers = i == 0 && count >= 10;
      for (int j = i + (defers ? 2 : 1); j < count; ++j)
        after += matrix[first + j][first + i] * normal[j];
      if (defers) after += matrix[first + 1][first] * normal[1];
      by_row[i] = before + strength * after;
    });
    const double overlap = strength * -0.5 * dot(by_row, normal, count);
    each(count, [&](int i) { by_row[i] += overlap * normal[i]; });
    each(count, [&](int i) {
      for (int j = 0; j <= i; ++j)
        matrix[first + i][first + j] -= normal[j] * by_row[i] + by_row[j] * normal[i];
    });
    return left;
  }

  /// Sets one column of the basis in which the matrix is tridiagonal.
  MDLGBC_HOST_DEVICE void multiply_reflections(int column, int size) {
    for (int row = 0; row < size; ++row) basis[row][column] = row == column ? 1 : 0;
    for (int k = size - 2; k >= 0; --k) {
      if (k >= column || strengths[k] == 0) continue;
      double along = 0;
      for (int row = k + 2; row < size; ++row) along += normals[k][row] * basis[row][column];
      along += basis[k + 1][column];
      for (int row = k + 1; row < size; ++row)
        basis[row][column] -= strengths[k] * normals[k][row] * along;
    }
  }

  /// The place of the value that a selection sort leaves last. Its swaps decide among equals.
  MDLGBC_HOST_DEVICE static int last_in_order(const double* values, int count) {
    int places[small_matrix_size] = {};
    for (int k = 0; k < count; ++k) places[k] = k;
    for (int first = 0; first + 1 < count; ++first) {
      int least = first;
      for (int k = first + 1; k < count; ++k)
        least = values[places[k]] < values[places[least]] ? k : least;
      places[least] = places[first];
    }
    return places[count - 1];
  }
};

}  // namespace mdlgbc
