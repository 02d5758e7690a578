#pragma once

#include <span>
#include <string>
#include <vector>

#include "mdlgbc/explanation.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

/// An explanation's features, added up for one column and put into words.
struct ColumnLine {
  std::string name, value;
  bool is_missing = false;
  std::string in_winner, in_runner_up;  ///< The means of the balls that carry the row.
  double separation = 0;                ///< Its features' part of `Explanation::separation`.
  double by_value = 0;  ///< The part of that which is not merely for narrower balls.
  double contribution = 0;
  Index position = 0;  ///< In `Model::columns`.
};

/// `values` has one for each of `Model::columns`, with NaN for a gap. It is empty for no gaps.
std::vector<ColumnLine> column_lines(const Model& model, const Explanation& explanation,
                                     std::span<const double> features,
                                     std::span<const double> values);

}  // namespace mdlgbc::insight
