// Each ball's covariance or Gram matrix, made on the device, and its top eigenvector.
#pragma once

#include "core/base/monitor.hpp"
#include "cuda/grow/level.hpp"

namespace mdlgbc::cuda {

class PrincipalAxes {
 public:
  PrincipalAxes(BumpAllocator& memory, const Capacity& capacity);

  /// Makes the matrices and brings them to the host. If they are all small, it leaves the
  /// covariances as sums on the device.
  void make_matrices(const Device& device, const Rows& rows, const Level& level,
                     const Moments* totals, const double* centers, Monitor& monitor);
  /// The eigenvectors on the device, in `features` values for each ball. The host's threads find
  /// those of the matrices that it has, while the device goes on with what it was given.
  const double* solve(const Device& device, const Level& level, const Moments* totals,
                      Monitor& monitor) const;

 private:
  const double* solve_on_device(const Device& device, const LevelView& level,
                                const Moments* totals) const;

  LaunchLimit limit_;
  bool are_small_;
  WideSum* products_;
  double *matrices_, *vectors_;
  std::vector<double> on_host_;
};

}  // namespace mdlgbc::cuda
