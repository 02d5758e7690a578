#include "cpu/neighbors/proxies.hpp"

#include <algorithm>
#include <numeric>

#include "core/base/leading_axes.hpp"
#include "core/base/threads.hpp"
#include "cpu/simd.hpp"

namespace mdlgbc::cpu {
namespace {

/// Sketches pay from so many features and rows, if their axes hold this share of the variance.
constexpr Index fewest_sketched_features = 256, fewest_sketched_rows = 512, sampled_rows = 1024;
constexpr double least_held_share = 0.75;
constexpr Index axis_step = 16, most_sketch_axes = 96;

double sum_of_squares(std::span<const float> values) {
  double sum = 0;
  for (const float value : values) sum += square(value);
  return sum;
}

/// The sketches' axes, as a matrix of features by axes. It is empty if a sample shows that they
/// would hold too little of the variance.
Matrix sketch_axes(const TrainingSet& training, const std::vector<double>& mean) {
  const Index d = training.features(), step = ceil_div(training.rows(), sampled_rows),
              count = smaller(most_sketch_axes, d / 6 / axis_step * axis_step);
  FloatMatrix sample(ceil_div(training.rows(), step), d);
  Index nonzeros = 0;
  for (Index i = 0; i < sample.rows; ++i) {
    const Coordinate* values = training.row(i * step);
    nonzeros += d - std::count(values, values + d, 0U);
    for (Index j = 0; j < d; ++j) sample[i][j] = static_cast<float>(real(values[j]) - mean[j]);
  }
  // Rows with so few nonzeros are cheaper as they are.
  if (nonzeros < sample.rows * count) return {};
  std::vector<double> variances;
  for (const Moments& feature : training.all_moments())
    variances.push_back(variance(training.rows(), feature));
  const Multiply multiply = simd().multiply_floats;
  FloatMatrix rough = leading_axes(sample.view(), variances, count, multiply);
  const double all = sum_of_squares(sample.values);
  if (!(sum_of_squares(project(sample.view(), rough.view(), multiply).values) >
        least_held_share * all))
    return {};

  // The axes are orthonormal only to float32's precision. A second pass in doubles mends that.
  Matrix vectors(count, d), axes(d, count);
  for (Index k = 0; k < count * d; ++k) vectors(k % count, k / count) = rough[k / count][k % count];
  make_orthonormal(vectors);
  for (Index k = 0; k < count * d; ++k) axes(k / count, k % count) = vectors(k % count, k / count);
  return axes;
}

}  // namespace

Proxies::Proxies(const TrainingSet& training, Monitor& monitor)
    : features_(training.features()), points_(training.row(0)) {
  const Index n = training.rows(), d = features_;
  if (d < fewest_sketched_features || n < fewest_sketched_rows) return;
  double reach2 = 0;  // No point of the unit cube is farther from the mean.
  for (const Moments& feature : training.all_moments()) {
    mean_.push_back(mean(n, feature.sum));
    reach2 += square(larger(mean_.back(), 1 - mean_.back()));
  }
  axes_ = sketch_axes(training, mean_);
  if (axes_.rows() == 0) return;
  shrinkage_ = 0.499 / sqrt(reach2);
  features_ = axes_.cols() + 1;
  sketches_.resize(n * features_);
  points_ = sketches_.data();
  for_each_range(n, 48, [&](Index begin, Index end) {
    Matrix centered(end - begin, d), along(end - begin, axes_.cols());
    for (Index i = begin; i < end; ++i) {
      for (Index j = 0; j < d; ++j) centered(i - begin, j) = real(training.row(i)[j]) - mean_[j];
    }
    simd().multiply(centered, axes_, along);
    for (Index i = begin; i < end; ++i)
      sketch(centered.row(i - begin).data(), along.row(i - begin).data(),
             &sketches_[i * features_]);
    monitor.advance();
  });
}

void Proxies::sketch(const double* centered, const double* along, Coordinate* proxy) const {
  const Index d = axes_.rows(), count = axes_.cols();
  const double left2 = std::transform_reduce(centered, centered + d, centered, 0.0) -
                       std::transform_reduce(along, along + count, along, 0.0);
  for (Index k = 0; k < count; ++k) proxy[k] = nearest_coordinate(0.5 + along[k] * shrinkage_);
  proxy[count] = nearest_coordinate(sqrt(larger(left2, 0.0)) * shrinkage_);
}

void Proxies::place(const double* point, Coordinate* proxy) const {
  if (!are_sketches()) {
    std::transform(point, point + features_, proxy, nearest_coordinate);
    return;
  }
  Matrix centered(1, axes_.rows()), along(1, axes_.cols());
  std::transform(point, point + axes_.rows(), mean_.begin(), centered.data(), std::minus());
  simd().multiply(centered, axes_, along);
  sketch(centered.data(), along.data(), proxy);
}

}  // namespace mdlgbc::cpu
