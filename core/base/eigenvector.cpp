#include "core/base/eigenvector.hpp"

// Scalar code with fixed loops gives the same bits on every processor.
#define EIGEN_DONT_VECTORIZE
// This copy of Eigen's templates must not be merged at link time with one built otherwise.
#define Eigen ScalarEigen
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // Of the unused part of a small matrix.
#endif
#include <Eigen/Eigenvalues>
#include <algorithm>
#include <optional>
#include <random>
#include <vector>

#include "core/base/small_eigenvector.hpp"

namespace mdlgbc {
namespace {

using MatrixMap = Eigen::Map<const Eigen::MatrixXd>;
using VectorMap = Eigen::Map<Eigen::VectorXd>;

/// Above this size, a few products with the matrix cost less than reducing all of it.
constexpr Index reduced_size = 64;

/// Inverse iteration on a tridiagonal matrix T. The shift lies just above the largest eigenvalue,
/// so shift - T is positive definite and needs no pivoting.
Eigen::VectorXd iterate_inverse(const Eigen::VectorXd& diagonal, const Eigen::VectorXd& off,
                                double shift) {
  const Index n = diagonal.size();
  Eigen::VectorXd pivot(n), vector(n);
  for (Index i = 0; i < n; ++i) {
    pivot[i] = larger(shift - diagonal[i] - (i > 0 ? square(off[i - 1]) / pivot[i - 1] : 0), 1e-20);
    vector[i] = 1 / sqrt(static_cast<double>(i + 2));
  }
  for (int step = 0; step < 4; ++step) {
    for (Index i = 1; i < n; ++i) vector[i] += off[i - 1] / pivot[i - 1] * vector[i - 1];
    vector[n - 1] /= pivot[n - 1];
    for (Index i = n - 2; i >= 0; --i) vector[i] = (vector[i] + off[i] * vector[i + 1]) / pivot[i];
    vector.normalize();
  }
  return vector;
}

Eigen::VectorXd top_of_tridiagonal(const Eigen::VectorXd& diagonal, const Eigen::VectorXd& off) {
  Eigen::VectorXd values = diagonal, couplings = off;
  diagonalize(values.data(), couplings.data(), static_cast<int>(values.size()),
              [](int, Rotation) {});
  return iterate_inverse(diagonal, off, values.maxCoeff() * (1 + 1e-13));
}

/// At most the last entry of `top_of_tridiagonal`, for a small part of its time. No entry of T may
/// be negative, nor 0 beside the diagonal. Eliminating from the last row up gives the ratio of each
/// entry to the one before, and a shift that is too high only lowers those ratios.
double least_last_entry(const double* diagonal, const double* off, Index n) {
  // Nothing, unless the shift is above every eigenvalue.
  const auto bound_at = [&](double shift) -> std::optional<double> {
    double pivot = shift - diagonal[n - 1], entry = 1, norm2 = 1;
    for (Index i = n - 2; i >= 0 && pivot > 0; --i) {
      entry *= pivot / off[i];
      norm2 += square(entry);
      pivot = shift - diagonal[i] - square(off[i]) / pivot;
    }
    return pivot > 0 ? std::optional(1 / sqrt(norm2)) : std::nullopt;
  };
  double low = *std::max_element(diagonal, diagonal + n), high = 3 * low;
  for (int halving = 0; halving < 10; ++halving) {
    const double middle = (low + high) / 2;
    (bound_at(middle) ? high : low) = middle;
  }
  return bound_at(high * (1 + 1e-9)).value_or(0);
}

/// Adds `count` columns, times their weights, to `sum`. Each entry has its own chain of operations,
/// so the compiler's vectors cannot change a bit.
#ifdef __x86_64__
[[gnu::target_clones("avx2", "default")]]
#endif
void add_columns(const double* columns, Index size, const double* weights, Index count,
                 double* __restrict sum) {
  Index c = 0;
  for (; c + 4 <= count; c += 4) {
    const double *x = columns + c * size, *w = weights + c;
    for (Index i = 0; i < size; ++i)
      sum[i] +=
          (x[i] * w[0] + x[size + i] * w[1]) + (x[2 * size + i] * w[2] + x[3 * size + i] * w[3]);
  }
  for (; c < count; ++c) {
    for (Index i = 0; i < size; ++i) sum[i] += columns[c * size + i] * weights[c];
  }
}

/// Lanczos's method, on a whole symmetric matrix whose largest diagonal entry is 1. Each vector is
/// made orthogonal to all earlier ones, so at worst it ends as a full reduction.
Eigen::VectorXd top_by_lanczos(const Eigen::MatrixXd& matrix) {
  const Index n = matrix.rows();
  Eigen::VectorXd diagonal(n), off(n), next(n);
  // A start without pattern, which no symmetry of the data makes orthogonal to the answer.
  std::minstd_rand random;
  for (double& x : next) x = static_cast<double>(random()) * 0x1p-31 - 0.5;
  next.normalize();
  std::vector<double> basis;
  for (Index m = 1;; ++m) {
    basis.insert(basis.end(), next.begin(), next.end());
    const MatrixMap vectors(basis.data(), n, m);
    next.setZero();
    add_columns(matrix.data(), n, vectors.col(m - 1).data(), n, next.data());
    diagonal[m - 1] = next.dot(vectors.col(m - 1));
    next -= diagonal[m - 1] * vectors.col(m - 1);
    if (m > 1) next -= off[m - 2] * vectors.col(m - 2);
    Eigen::VectorXd overlaps(m);
    for (Index k = 0; k < m; ++k) overlaps[k] = -next.dot(vectors.col(k));
    add_columns(basis.data(), n, overlaps.data(), m, next.data());
    off[m - 1] = next.norm();

    const double tolerance = 1e-13 * diagonal.head(m).maxCoeff();
    const bool is_due = m % (4 + m / 32 * 4) == 0 || off[m - 1] <= 1e6 * tolerance;
    if (m == n || (is_due && off[m - 1] * least_last_entry(diagonal.data(), off.data(), m) <=
                                 2 * tolerance)) {
      const Eigen::VectorXd weights = top_of_tridiagonal(diagonal.head(m), off.head(m - 1));
      if (m == n || off[m - 1] * fabs(weights[m - 1]) <= tolerance) {
        next.setZero();
        add_columns(basis.data(), n, weights.data(), m, next.data());
        return next;
      }
    }
    next /= off[m - 1];
  }
}

/// The whole matrix times a factor, from its lower triangle. Bands keep the writes in the cache.
Eigen::MatrixXd mirrored(const MatrixMap& lower, double factor) {
  constexpr Index band = 8;
  const Index n = lower.rows();
  Eigen::MatrixXd whole(n, n);
  for (Index first = 0; first < n; first += band) {
    for (Index row = first; row < n; ++row) {
      for (Index col = first; col < smaller(first + band, row + 1); ++col)
        whole(row, col) = whole(col, row) = lower(row, col) * factor;
    }
  }
  return whole;
}

}  // namespace

void top_eigenvector(const double* matrix, Index size, double* vector) {
  const MatrixMap lower(matrix, size, size);
  VectorMap result(vector, size);
  const double scale = lower.diagonal().maxCoeff();
  if (scale <= 0) {
    result.setUnit(size - 1);
  } else if (size <= small_matrix_size) {
    SmallEigenproblem problem;
    for (Index row = 0; row < size; ++row) {
      for (Index col = 0; col <= row; ++col) problem.matrix[row][col] = lower(row, col);
    }
    const auto in_turn = [](int count, const auto& step) {
      for (int i = 0; i < count; ++i) step(i);
    };
    problem.solve(static_cast<int>(size), in_turn, vector);
  } else if (size <= reduced_size) {
    Eigen::MatrixXd scaled = lower.triangularView<Eigen::Lower>();
    scaled /= scale;
    const Eigen::Tridiagonalization<Eigen::MatrixXd> reduced(scaled);
    result = reduced.matrixQ() * top_of_tridiagonal(reduced.diagonal(), reduced.subDiagonal());
  } else {
    result = top_by_lanczos(mirrored(lower, 1 / scale));
  }
}

}  // namespace mdlgbc
