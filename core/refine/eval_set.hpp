#pragma once

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::refine {

/// No choice is made on more rows than these.
inline constexpr Index max_validation_sample = 10'000;

/// The caller's own validation rows, which take the place of rows that a fit holds out.
struct EvalSet {
  EvalSet() = default;
  /// Keeps a sample that does not depend on the rows' order, and has none of weight 0. Throws
  /// `InputError` unless the rows are finite, are `width` wide, and have labels among `classes`.
  EvalSet(MatrixView given, const Labels& given_labels, Index width,
          const std::vector<std::string>& classes);

  Matrix rows;
  std::vector<std::int32_t> labels;  ///< Positions in `classes`.
  std::vector<double> weights;       ///< With a mean of 1, or none.
};

}  // namespace mdlgbc::refine
