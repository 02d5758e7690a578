#include "core/directions.hpp"

// Scalar code with fixed loops gives the same bits on every processor.
#define EIGEN_DONT_VECTORIZE
// This copy of Eigen's templates must not be merged at link time with one built otherwise.
#define Eigen ScalarEigen
#if defined(__GNUC__) && !defined(__clang__)
#pragma GCC diagnostic ignored "-Wmaybe-uninitialized"  // Of the unused part of a small matrix.
#endif
#include <Eigen/Eigenvalues>

namespace mdlgbc {
namespace {

using MatrixMap = Eigen::Map<const Eigen::MatrixXd>;
using VectorMap = Eigen::Map<Eigen::VectorXd>;

/// Up to this size, solving for every eigenvector costs little.
constexpr int small_size = 12;
using SmallMatrix =
    Eigen::Matrix<double, Eigen::Dynamic, Eigen::Dynamic, 0, small_size, small_size>;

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

}  // namespace

void top_eigenvector(const double* matrix, Index size, double* vector) {
  const MatrixMap lower(matrix, size, size);
  VectorMap result(vector, size);
  const double scale = lower.diagonal().maxCoeff();
  if (scale <= 0) {
    result.setUnit(size - 1);
  } else if (size <= small_size) {
    result = Eigen::SelfAdjointEigenSolver<SmallMatrix>(lower).eigenvectors().col(size - 1);
  } else {
    Eigen::MatrixXd scaled = lower.triangularView<Eigen::Lower>();
    scaled /= scale;
    const Eigen::Tridiagonalization<Eigen::MatrixXd> reduced(scaled);
    const Eigen::VectorXd diagonal = reduced.diagonal(), off = reduced.subDiagonal();
    Eigen::SelfAdjointEigenSolver<Eigen::MatrixXd> solver;
    solver.computeFromTridiagonal(diagonal, off, Eigen::EigenvaluesOnly);
    const double shift = solver.eigenvalues()[size - 1] * (1 + 1e-13);
    result = reduced.matrixQ() * iterate_inverse(diagonal, off, shift);
  }
}

}  // namespace mdlgbc
