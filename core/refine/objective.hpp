// The code length of a batch of labels and its gradient, as matrix products.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "core/arithmetic.hpp"
#include "cpu/refine/product.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::cpu {

/// Scaled rows, less their mean so that their squares keep their digits in float32.
struct CenteredRows {
  CenteredRows(const Matrix& scaled, std::span<const std::int32_t> codes);

  std::vector<double> mean;
  Floats values;
  std::vector<std::int32_t> labels;
};

/// A mixture as polynomials. With z a row times `map`, the row's length under a ball is the ball's
/// line of `coefficients` times (z squared, z, 1).
struct Polynomials {
  /// The terms are padded to whole vectors.
  static Index width(Index features) { return round_up(2 * features + 1, 8); }

  Floats coefficients;
  Floats map;  ///< Without rows, the identity.
};

/// Some rows, and the balls that they are coded with.
struct Patch {
  std::span<const RowId> rows;
  std::span<const std::int32_t> balls;  ///< In rising order.
  std::uint32_t seed = 0;               ///< For the choice of balls to hide.
};

class Objective {
 public:
  /// Both must outlive the objective.
  Objective(const CenteredRows& rows, std::span<const std::int32_t> ball_labels)
      : rows_(rows), ball_labels_(ball_labels) {}

  /// The summed code length of the labels of the patches' rows. `slopes` gets its derivative by
  /// each value of `mixture`. Each ball is hidden from a share `hidden` of the rows.
  double evaluate(const Polynomials& mixture, std::span<const Patch> patches, double hidden,
                  Polynomials& slopes);
  /// The length of each of a few rows under every ball, balls by rows.
  void measure(const Polynomials& mixture, std::span<const RowId> rows, Floats& lengths) const;
  bool is_own(Index ball, RowId row) const { return ball_labels_[ball] == rows_.labels[row]; }

 private:
  /// What one patch adds.
  struct Part {
    Index first_row = 0;
    double length = 0;
    Floats slopes;
  };

  void evaluate_patch(const Polynomials& mixture, const Patch& patch, double hidden, Part& part);

  const CenteredRows& rows_;
  std::span<const std::int32_t> ball_labels_;
  std::vector<Part> parts_;
  Floats batch_, mapped_slopes_;  ///< The patches' rows, and the derivatives by their z.
};

}  // namespace mdlgbc::cpu
