// How strange a row is. One that the balls code in more nats than most held-out rows is unlike the
// training rows.
#pragma once

#include "core/insight/probe.hpp"
#include "mdlgbc/explanation.hpp"

namespace mdlgbc::insight {

/// The `length_quantiles` of some rows' lengths.
std::vector<double> quantiles_of(std::vector<double> lengths);

/// Shifts and stretches a member's lengths to the ensemble's scale. `of_ensemble` and `of_member`
/// are those of the same rows.
std::vector<double> on_scale_of(std::vector<double> of_ensemble, std::vector<double> of_member,
                                std::vector<double> lengths);

class NoveltyScale {
 public:
  /// Specimens stand in for held-out rows, unless the model has its `usual_lengths`.
  explicit NoveltyScale(const Probe& probe);

  /// For one of `input_rows`, the share of the usual lengths that are shorter than its own, or 1 if
  /// it has a value that is far out.
  double novelty(std::span<const double> scaled_row, double length) const;
  /// Sets an explanation's `novelty` and `strangest_column`.
  void explain(const Probe& probe, const Matrix& scaled_row, Explanation& explanation) const;

 private:
  /// A number is *far out* beyond its training range by more than the width of that range. The
  /// lengths miss it where a curve is level, or a column has been left out.
  struct Fence {
    Index column, place;
    double low, high;
  };
  const Fence* crossed_fence(std::span<const double> scaled_row) const;

  std::vector<double> usual_lengths_;
  std::vector<Fence> fences_;
};

}  // namespace mdlgbc::insight
