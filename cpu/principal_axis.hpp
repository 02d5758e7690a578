#pragma once

#include "cpu/ball_rows.hpp"

namespace mdlgbc::cpu {

/// Finds a ball's principal axis from the reference's matrix. Its buffers serve one ball after
/// another.
class PrincipalAxis {
 public:
  /// `moments` and `axis` go by feature.
  void find(const BallRows& rows, std::span<const Moments> moments, double* axis, Monitor& monitor);

 private:
  void find_by_gram(const BallRows& rows, double* axis);

  std::vector<double> matrix_, centered_, weights_;
  std::vector<WideSum> products_;
};

}  // namespace mdlgbc::cpu
