#include "core/model/scaling.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <atomic>
#include <cmath>

#include "core/base/threads.hpp"
#include "core/columns/encoding.hpp"
#include "core/model/ranks.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {
namespace {

/// A new row is not clipped to [0, 1], only held within this many spans, where its energy is
/// finite.
constexpr double farthest_scaled = 1e100;

/// The feature whose training range is one scaled unit of this one.
Index unit_of(const Model& model, Index feature) {
  return model.shared_feature < 0 ? feature : model.shared_feature;
}

/// Half of one scaled unit, since a whole one may overflow.
double half_unit(const Model& model, Index feature) {
  const Index unit = unit_of(model, feature);
  const double least = model.minimum[unit], most = model.maximum[unit];
  return least < most ? most / 2 - least / 2 : 0.5;
}

double held(double by_range) { return std::clamp(by_range, -farthest_scaled, farthest_scaled); }

/// Blends the ranks into some rows of a refined model. Their first values are of these features.
void blend_rows(const Model& model, std::span<const Index> features, Matrix& rows, Index begin,
                Index end) {
  for (Index first = begin; first < end && model.refinement; first += rows_per_part) {
    for (Index j = 0; const Index feature : features) {
      blend_ranks(model.refinement->curves[feature], model.refinement->rank_share,
                  {rows, j++, first, smaller(first + rows_per_part, end)});
    }
  }
}

double undo_ranks(const Model& model, Index feature, double scaled) {
  if (!model.refinement) return scaled;
  return unblend_rank(model.refinement->curves[feature], model.refinement->rank_share, scaled);
}

void check_width(const Model& model, const FeatureRows& features) {
  if (features.rows() > 0 && features.cols() != model.feature_count()) {
    throw InputError(fmt::format("the data has {} features, but the model was fitted on {}",
                                 features.cols(), model.feature_count()));
  }
}

}  // namespace

bool are_finite(const double* values, Index count) {
  // With all bits of the exponent set, one more in it carries into the sign.
  std::uint64_t carried = 0;
  for (Index j = 0; j < count; ++j)
    carried |= (from_bits<std::uint64_t>(values[j]) & 0x7FF0000000000000U) + 0x0010000000000000U;
  return carried >> 63 == 0;
}

void check_values(MatrixView features) {
  if (features.rows() <= 0) throw InputError("the data has no rows");
  if (features.cols() <= 0) throw InputError("the data has no features");
  for (Index i = 0; i < features.rows(); ++i) {
    for (Index j = 0; j < features.cols(); ++j) {
      if (std::isfinite(features(i, j))) continue;
      throw InputError(fmt::format("row {}, feature {} is {}: every value must be finite", i + 1,
                                   j + 1, std::isnan(features(i, j)) ? "NaN" : "infinity"));
    }
  }
}

void choose_shared_feature(Model& model) {
  model.shared_feature = model.variant.shares_scale ? 0 : -1;
  // The halves tell apart ranges that overflow.
  const auto range = [&](Index j) {
    return std::pair(model.maximum[j] - model.minimum[j],
                     model.maximum[j] / 2 - model.minimum[j] / 2);
  };
  for (Index j = 1; j < model.feature_count() && model.variant.shares_scale; ++j) {
    if (range(j) > range(model.shared_feature)) model.shared_feature = j;
  }
}

double span_of(const Model& model, Index feature) {
  const Index unit = unit_of(model, feature);
  return model.maximum[unit] > model.minimum[unit] ? model.maximum[unit] - model.minimum[unit] : 1;
}

double scale_by_range(const Model& model, Index feature, double value) {
  const double least = model.minimum[feature], span = span_of(model, feature);
  return std::isfinite(span) ? scale_in(value, least, span)
                             : (value / 2 - least / 2) / half_unit(model, feature);
}

RangeScaler::RangeScaler(const Model& model) : model_(model) {
  for (Index j = 0; j < model.feature_count(); ++j) {
    if (!std::isfinite(spans_.emplace_back(span_of(model, j)))) overflowing_.push_back(j);
  }
}

void RangeScaler::operator()(const double* row, double* scaled) const {
  const double *least = model_.minimum.data(), *spans = spans_.data();
  for (std::size_t j = 0; j < spans_.size(); ++j) scaled[j] = scale_in(row[j], least[j], spans[j]);
  for (const Index j : overflowing_) scaled[j] = scale_by_range(model_, j, row[j]);
}

double scale_value(const Model& model, Index feature, double value) {
  const double scaled = held(scale_by_range(model, feature, value));
  const auto& refined = model.refinement;
  return refined ? blend_rank(refined->curves[feature], refined->rank_share, scaled) : scaled;
}

Matrix scale_rows(const Model& model, const FeatureRows& features, int threads) {
  check_width(model, features);
  if (features.rows() <= 0 || features.cols() <= 0) check_values(features.stored());
  const Index d = features.cols();
  const RangeScaler scaler(model);
  const std::vector<Index> all = columns::first_rows(d);
  Matrix scaled(features.rows(), d);
  std::atomic<bool> is_finite = true;
  for_each_block(features.rows(), d, threads, [&](Index begin, Index end) {
    std::vector<double> buffer;
    for (Index i = begin; i < end; ++i) {
      const double* row = features.row(i, buffer);
      double* const out = scaled.row(i).data();
      if (!are_finite(row, d)) return is_finite.store(false);
      scaler(row, out);
      std::transform(out, out + d, out, held);
    }
    blend_rows(model, all, scaled, begin, end);
  });
  if (!is_finite) check_values(features.stored());
  return scaled;
}

Matrix input_rows(const Model& model, MatrixView features, int threads) {
  if (!takes_codes(model)) return scale_rows(model, std::move(features), threads);
  const Layout layout(model.columns);
  if (features.cols() != layout.plain_features) check_width(model, features);
  check_values(features);
  return input_rows(model, CodedRows(layout.codes_of(features)), threads);
}

Matrix input_rows(const Model& model, const CodedRows& rows, int threads) {
  const Layout layout(model.columns);
  if (layout.coded.empty()) return scale_rows(model, rows.values, threads);
  layout.check(rows);
  if (!takes_codes(model)) return scale_rows(model, {rows, layout}, threads);
  Matrix scaled(rows.values.rows(), layout.width());
  for_each_block(scaled.rows(), scaled.cols(), threads, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < scaled.cols(); ++j) {
        const double value = rows.values(i, j);
        scaled(i, j) = j < std::ssize(layout.numbers)
                           ? held(scale_by_range(model, layout.numbers[j], value))
                           : value;
      }
    }
    blend_rows(model, layout.numbers, scaled, begin, end);
  });
  return scaled;
}

double Model::unscale(Index feature, double scaled) const {
  const double value = undo_ranks(*this, feature, scaled), half = half_unit(*this, feature);
  if (shared_feature >= 0) return minimum[feature] + value * half + value * half;
  return minimum[feature] < maximum[feature] ? std::lerp(minimum[feature], maximum[feature], value)
                                             : minimum[feature] + value;
}

double Model::unscale_deviation(Index feature, double center, double deviation) const {
  const double width = refinement ? undo_ranks(*this, feature, center + deviation) -
                                        undo_ranks(*this, feature, center - deviation)
                                  : 2 * deviation;
  return width * half_unit(*this, feature);
}

}  // namespace mdlgbc
