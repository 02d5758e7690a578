#include "core/refine/trainer.hpp"

#include <algorithm>

#include "core/refine/host_refiner.hpp"

namespace mdlgbc::refine {
namespace {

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
                 std::uint64_t seed, const Style& style)
    : data_(&data),
      grown_on_(balls.transform),
      start_(data, balls, refiner, style, ~seed),
      network_(refiner.make_network(start_.shape, start_.initial)),
      sampler_(data, balls, seed, style) {}

void Trainer::descend(const Descent& descent, Monitor& monitor) {
  for (Index step = 0; step < descent.steps;) step = descend_from(step, descent, monitor);
}

Index Trainer::descend_from(Index first, const Descent& descent, Monitor& monitor) {
  const Schedule schedule = sampler_.plan(descent, first);
  sampler_.record(network_->train(schedule, monitor));
  return first + std::ssize(schedule.steps);
}

ValidationCosts Trainer::validate(const std::vector<RowId>& row_ids, Monitor& monitor) const {
  return {row_ids, network_->class_costs(plain_samples(*data_, row_ids), monitor)};
}

LearnedTransform Trainer::transform(Monitor& monitor) const {
  LearnedTransform learned{as_trained(grown_on_, start_, *network_->parameters()), {}, {}};
  learned.component_ranges = component_ranges(*data_, learned, sampler_.recent_samples());
  std::vector<double> weights;
  for (const LearnedCurve& curve : learned.curves) {
    const auto [low, high] = std::ranges::minmax(curve.levels);
    weights.push_back(high - low);
  }
  std::ranges::copy(learned.component_ranges, std::back_inserter(weights));
  for (std::size_t j = 0;
       const float squares : network_->sensitivities(sampler_.recent_samples(), monitor))
    weights[j++] *= sqrtf(squares);
  // Where no row is in any doubt, the weights stay.
  const double most = std::ranges::max(weights);
  learned.component_weights = learned.component_ranges;
  const std::size_t curves = learned.curves.size();
  for (std::size_t j = 0; j < weights.size() && most > 0; ++j)
    (j < curves ? learned.curves[j].weight : learned.component_weights[j - curves]) =
        six_digits(weights[j] / most);
  return learned;
}

Member Trainer::member(double strength, Monitor& monitor) const {
  Member member = member_of(start_, *network_->parameters(), transform(monitor));
  member.strength = strength;
  return member;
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
