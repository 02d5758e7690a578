// From the data's units to the scaled ones in which balls live. `Model::unscale` is the way back.
#pragma once

#include "core/base/arithmetic.hpp"
#include "core/model/layout.hpp"

namespace mdlgbc {

bool are_finite(const double* values, Index count);

/// Throws `InputError` for no rows, no features, or a value that is not finite.
void check_values(MatrixView features);

/// Sets `Model::shared_feature` from the model's ranges and variant.
void choose_shared_feature(Model& model);

/// The size of one scaled unit of a feature, in the data's units. It is infinite if that overflows.
double span_of(const Model& model, Index feature);

MDLGBC_HOST_DEVICE inline double scale_in(double value, double least, double span) {
  return (value - least) / span;
}

/// Min-max scaling by the training range, without a refined model's ranks.
double scale_by_range(const Model& model, Index feature, double value);

/// `scale_by_range` for whole rows.
class RangeScaler {
 public:
  /// The model must outlive it.
  explicit RangeScaler(const Model& model);

  void operator()(const double* row, double* scaled) const;

 private:
  const Model& model_;
  std::vector<double> spans_;
  std::vector<Index> overflowing_;  ///< The features whose span is infinite.
};

/// A new value in the model's scaled units.
double scale_value(const Model& model, Index feature, double value);

/// New rows in the model's scaled units. Throws as `check_values` does, and for the wrong width.
Matrix scale_rows(const Model& model, const FeatureRows& features, int threads = 1);

/// New rows as the model's predictors take them. That is `scale_rows`, but for a model that takes
/// codes: its rows are coded ones whose numbers are scaled, and may come without the extra
/// features.
Matrix input_rows(const Model& model, MatrixView features, int threads = 1);
Matrix input_rows(const Model& model, const CodedRows& rows, int threads = 1);

}  // namespace mdlgbc
