#include "core/refine/trainer.hpp"

#include <algorithm>

#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {
namespace {

/// The learning rate of a descent of up to `brief_steps`. Over more steps the batches' chance
/// errors add up, above all in what many balls share, so it is lower.
constexpr double learning_rate = 0.07, brief_steps = 60;
/// The noise, as a share of a usual ball's deviation, on up to `few_rows`. More rows need less.
constexpr double most_noise = 0.25, few_rows = 6000;
/// A row's gradients add up to twice its error, so at most 2 / `min_gradient` of them are not 0.
constexpr float min_gradient = 0x1p-5F;
constexpr Index sensitivity_rows = 2048;

Transform as_trained(Transform transform, const Initialization& start, const Parameters& current) {
  for (std::size_t j = 0; j < transform.curves.size(); ++j) {
    std::vector<double>& levels = transform.curves[j].levels;
    for (std::size_t knot = 0; knot < levels.size(); ++knot)
      levels[knot] = six_digits(current.levels[start.initial->curves[j].first_knot + knot]);
  }
  for (Index entry = 0; entry < start.shape.entries; ++entry) {
    std::copy_n(current.vectors + entry * start.shape.component_stride(), start.shape.components,
                transform.vectors.row(entry).begin());
  }
  return transform;
}

/// For each component, the range of evenly spread values that vary as much as these rows' sums.
std::vector<double> component_ranges(const TrainingData& data, const Transform& transform,
                                     std::span<const Sample> samples) {
  std::vector<RowId> row_ids;
  for (const Sample& sample : samples) row_ids.push_back(sample.row);
  const Matrix sums =
      levels_of(data.knot_positions, {row_ids, {{}, transform.sources, transform.vectors}});
  std::vector<double> ranges;
  for (Index k = 0; k < sums.cols(); ++k) {
    AxisSums moments;
    for (Index i = 0; i < sums.rows(); ++i) moments.add(sums(i, k));
    ranges.push_back(sqrt(12 * larger(moments.variance(sums.rows()), 1e-12)));
  }
  return ranges;
}

}  // namespace

Trainer::Trainer(const TrainingData& data, const GrownBalls& balls, const Refiner& refiner,
                 Sampler rows, std::uint64_t seed)
    : grown_on(balls.transform),
      sampler(std::move(rows)),
      data_(&data),
      start_(data, balls, refiner),
      network_(refiner.make_network(start_.shape, start_.initial)),
      random_(seed) {
  sampler.set_balls(data, balls);
}

Request Trainer::steps_of(const Descent& descent, Index first, Index count) {
  Request request{network_.get(), sampler.draw(count * descent.batch, random_)};
  const auto steps = static_cast<double>(descent.steps);
  const double calm = sqrt(smaller(1.0, brief_steps / steps)),
               rows = static_cast<double>(sampler.rows()) / data_->redundancy,
               noise = most_noise * sqrt(smaller(1.0, few_rows / rows));
  for (Index step = first; step < first + count; ++step) {
    beta1_power_ *= beta1;
    beta2_power_ *= beta2;
    // The rate falls to 0 over the second half, which averages out the batches' noise.
    const double left = 1 - (static_cast<double>(step) + 0.5) / steps,
                 rate = descent.pace * learning_rate * smaller(1.0, 2 * left) *
                        sqrt(1 - beta2_power_) / (1 - beta1_power_);
    request.steps.push_back(
        {random_.bits(), static_cast<float>(rate * sqrt(calm)), static_cast<float>(rate * calm),
         static_cast<float>(noise), static_cast<float>(descent.strength),
         static_cast<float>(rows / static_cast<double>(descent.batch)), min_gradient});
  }
  return request;
}

Request Trainer::sensitivities() {
  Request request{network_.get(), sampler.draw(smaller(sampler.rows(), sensitivity_rows), random_)};
  for (Sample& sample : request.samples)
    sample = {sample.row, sample.label, -1, sqrtf(sample.weight)};
  return request;
}

LearnedTransform Trainer::transform(const Request& asked, const FloatMatrix& sensitivities) const {
  LearnedTransform learned{as_trained(grown_on, start_, *network_->parameters()), {}, {}};
  learned.component_ranges = component_ranges(*data_, learned, asked.samples);
  std::vector<double> weights;
  for (const LearnedCurve& curve : learned.curves) {
    const auto [low, high] = std::ranges::minmax(curve.levels);
    weights.push_back(high - low);
  }
  std::ranges::copy(learned.component_ranges, std::back_inserter(weights));
  for (std::size_t j = 0; j < weights.size(); ++j) weights[j] *= sqrtf(sensitivities.values[j]);
  // Where no row is in any doubt, the weights stay.
  const double most = std::ranges::max(weights);
  learned.component_weights = learned.component_ranges;
  const std::size_t curves = learned.curves.size();
  for (std::size_t j = 0; j < weights.size() && most > 0; ++j)
    (j < curves ? learned.curves[j].weight : learned.component_weights[j - curves]) =
        six_digits(weights[j] / most);
  return learned;
}

Member member_of(const Initialization& start, const Parameters& current, Transform transform) {
  const Shape& shape = start.shape;
  const InitialParameters& initial = *start.initial;
  transform = as_trained(std::move(transform), start, current);
  Member member{.temper = six_digits(initial.scalars->temper),
                .curves = std::move(transform.curves),
                .map = Matrix(shape.features, shape.axes),
                .vectors = std::move(transform.vectors)};
  for (Index j = 0; j < shape.features; ++j) {
    for (Index k = 0; k < shape.axes; ++k)
      member.map(j, k) = six_digits(current.map[j * shape.axis_stride() + k]);
  }
  member.balls.resize(shape.classes);
  for (Index b = 0; b < shape.balls; ++b) {
    RefinedBall& ball = member.balls[initial.ball_labels[b]].emplace_back();
    ball.bias = six_digits(start.weight_lengths[b] + current.biases[b]);
    for (Index j = 0; j < shape.features; ++j) {
      // A curve's levels are about its mean already. A member's vectors are not.
      const double mean =
          j < shape.curves() ? 0 : initial.component_means(shape)[j - shape.curves()];
      ball.center.push_back(six_digits(current.centers[j * shape.ball_stride() + b] + mean));
    }
    for (Index k = 0; k < shape.axes; ++k)
      ball.variance.push_back(
          six_digits(member.temper / current.precisions[k * shape.ball_stride() + b]));
  }
  return member;
}

}  // namespace mdlgbc::refine
