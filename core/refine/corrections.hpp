#pragma once

#include <array>
#include <span>
#include <vector>

#include "core/mixture.hpp"
#include "core/refine/objective.hpp"

namespace mdlgbc::cpu {

/// One table of corrections. All start at 0, which is the paper's mixture.
struct Correction {
  Correction(Index rows, Index cols, double penalty_factor, double pace_factor = 1)
      : value(rows, cols), slope(rows, cols), penalty(penalty_factor), pace(pace_factor) {}

  Floats value, slope;
  double penalty;  ///< Multiplies the strength with which the values are held to 0.
  double pace;     ///< Multiplies the learning rate.
};

/// What refinement changes in a mixture, and the chain rule back to it from the polynomials.
class Corrections {
 public:
  /// `paper` is the mixture of the balls that were grown on `rows`.
  Corrections(const Mixture& paper, const CenteredRows& rows);

  std::span<const std::int32_t> ball_labels() const { return labels_; }
  std::array<Correction*, 7> tables() {
    return {&shift_, &spread_, &bias_, &class_shift_, &class_spread_, &weight_, &mixing_};
  }
  /// The penalty on a table is half of this times the sum of its squares.
  double stiffness(const Correction& table, double strength) const;

  /// The mixture with the corrections as they stand.
  const Polynomials& apply();
  /// Sets each table's `slope`, given the slopes by what `apply` last returned.
  void set_slopes(const Polynomials& slopes);
  /// Sets the map and the balls of `refinement` to what `apply` last returned.
  void store(Refinement& refinement) const;

 private:
  /// The logarithm of what the corrections multiply a precision by.
  float tightening(Index ball, Index feature) const;

  Index balls_, features_;
  float temper_;
  std::vector<double> origin_;
  std::vector<std::int32_t> labels_;
  /// Of the paper's mixture. The offsets hold its tempered normalizers, less their mean.
  std::vector<float> offsets_;
  Floats centers_, deviations_;

  Correction shift_, spread_, bias_;       ///< By ball. A shift is in the ball's deviations.
  Correction class_shift_, class_spread_;  ///< The same, for all of a class's balls.
  Correction weight_, mixing_;             ///< By feature, and the map less the identity.

  Floats shifted_, mapped_, precisions_, mapped_slopes_, shifted_slopes_;
  Polynomials polynomials_;
};

}  // namespace mdlgbc::cpu
