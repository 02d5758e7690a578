#include "core/refine/initialization.hpp"

#include <algorithm>
#include <numeric>

#include "core/model/energy.hpp"
#include "core/model/mixture.hpp"
#include "core/model/ranks.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

constexpr Index most_axes = 96;
/// A centre follows the curves as the mean of so many of its rows does.
constexpr Index followed_rows = 4;
/// Factors on the temper and on a ball's least variance. See `Scales`.
constexpr double temper_factor = 0.85, floor_factor = 0.9;
/// A ball narrower than this share of the spread of all rows would be lost in float32's rounding.
constexpr double narrowest_share = 1.0 / 300;
/// How far a rise of 1 moves a curve of weight 1 and 16 segments, and how far a bump of 1 does.
constexpr double rise_step = 0.15, bump_step = 0.05;

/// A constant feature's single knot counts twice, so that every value lies between two.
std::int32_t knot_count(const LearnedCurve& curve) {
  return larger(static_cast<std::int32_t>(curve.levels.size()), 2);
}

Shape shape_of(const GrownBalls& balls, Index shares) {
  const Model& model = balls.model;
  Shape shape{model.feature_count(), smaller(model.feature_count(), most_axes), model.ball_count(),
              model.class_count()};
  for (const ClassTree& tree : model.trees)
    shape.segments += static_cast<std::int32_t>(ceil_div(std::ssize(tree.balls), segment_balls));
  for (const LearnedCurve& curve : balls.transform.curves) {
    shape.knots += knot_count(curve);
    shape.max_curve_knots = larger(shape.max_curve_knots, knot_count(curve));
  }
  shape.shares = shares;
  shape.set_vectors(balls.transform.vectors.rows(), balls.transform.vectors.cols(),
                    std::ssize(balls.transform.sources));
  return shape;
}

/// The typical sizes in a grown model, in the curves' units, and the settings that follow from
/// them.
struct Scales {
  explicit Scales(const Model& model) : unit(model.unscale_deviation(0, 0, 1)) {
    double total = 0, squares = 0;
    for (const double variance : model.variance) {
      total += variance;
      squares += square(variance);
    }
    dimension = squares > 0 ? larger(1.0, square(total) / squares) : 1;
    const bool has_extent = std::ranges::any_of(model.trees, [](const ClassTree& tree) {
      return std::ranges::any_of(tree.balls, [](const Ball& ball) { return !is_point(ball); });
    });
    const double spread = total > 0 ? sqrt(total) : 1;
    usual_radius =
        unit * larger(has_extent ? radius_floor(model) : spread / 2, narrowest_share * spread);
    for (const ClassTree& tree : model.trees) {
      for (const Ball& ball : tree.balls)
        floors.push_back(floor_factor * square(larger(unit * ball.radius, usual_radius)) /
                         dimension);
    }
  }

  double temper() const { return smaller(1.0, temper_factor * sqrt(2 / dimension)); }
  /// How far uniform noise reaches, if its deviation is that of a usual ball.
  double noise() const { return usual_radius * sqrt(3 / dimension); }

  double unit;       ///< One of the grown model's scaled units.
  double dimension;  ///< The effective number of features: (sum of variances)^2 / sum of squares.
  double usual_radius;
  std::vector<double> floors;  ///< Each ball's least variance.
};

/// The mean level of the rows on each curve.
std::vector<double> mean_levels(const Model& model) {
  std::vector<double> means(model.feature_count());
  for (const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) {
      for (std::size_t j = 0; j < means.size(); ++j)
        means[j] += static_cast<double>(ball.size) * ball.center[j];
    }
  }
  const auto rows = static_cast<double>(model.row_count());
  for (Index j = 0; j < model.feature_count(); ++j) means[j] = model.unscale(j, means[j] / rows);
  return means;
}

void lay_out_curves(const std::vector<LearnedCurve>& curves, const std::vector<double>& means,
                    InitialParameters& initial) {
  std::int32_t knot = 0;
  for (std::size_t j = 0; j < curves.size(); ++j) {
    const LearnedCurve& curve = curves[j];
    const auto knots = knot_count(curve);
    const double weight = knots > 2 ? curve.weight : 0;
    initial.curves[j] = {static_cast<std::int32_t>(curve.feature), knot, knots,
                         static_cast<float>(weight * rise_step * sqrt(16.0 / larger(knots - 1, 8))),
                         static_cast<float>(weight * bump_step)};
    for (Index k = 0; k < knots; ++k)
      initial.levels[knot++] = static_cast<float>(level_at(curve.levels, k) - means[j]);
  }
}

void lay_out_vectors(const TrainingData& data, const Transform& transform,
                     const std::vector<double>& means, const Shape& shape,
                     InitialParameters& initial) {
  const auto as_float = [](double value) { return static_cast<float>(value); };
  std::ranges::copy(transform.sources, initial.vector_sources);
  std::ranges::transform(std::span(means).last(shape.components), initial.component_means(shape),
                         as_float);
  for (Index entry = 0; entry < shape.entries; ++entry) {
    initial.entry_settings[entry] = entry_settings(data, entry);
    std::ranges::transform(transform.vectors.row(entry),
                           initial.vectors + entry * shape.component_stride(), as_float);
  }
}

void lay_out_classes(const Model& model, InitialParameters& initial) {
  std::int32_t ball = 0, segment = 0;
  for (std::int32_t label = 0; label < model.class_count(); ++label) {
    for (Index left = std::ssize(model.trees[label].balls); left > 0; left -= segment_balls) {
      const auto count = static_cast<std::int32_t>(smaller<Index>(left, segment_balls));
      initial.ball_segments[segment++] = {label, ball, count};
      // The padding takes the last label.
      std::fill(initial.ball_labels + ball, initial.ball_labels + padded(ball + count), label);
      ball += count;
    }
    initial.class_balls[label + 1] = ball;
    initial.class_segments[label + 1] = segment;
  }
}

void lay_out_groups(const Shape& shape, InitialParameters& initial) {
  const auto features = static_cast<float>(shape.features);
  const HostArrays<Deltas> deltas(shape);
  const auto from = [&](const float* array, ParameterGroup group) {
    std::fill(initial.groups + (array - deltas->all()) / max_lanes,
              initial.groups + deltas->count / max_lanes, group);
  };
  using Owner = ParameterGroup::Owner;
  from(deltas->rises, {1, 1, Owner::network});  // The bumps and the vectors follow.
  // Many entries of the map move a row at once, so each gets a lower learning rate.
  from(deltas->map,
       {2 * sqrtf(features), smaller(1 / sqrtf(features), 2 / features), Owner::network});
  from(deltas->axis_logs, {2, 1, Owner::network});
  from(deltas->class_shifts, {0.5F, 1, Owner::label});
  from(deltas->class_logs, {1, 1, Owner::label});
  from(deltas->shifts, {1, 1, Owner::ball});
  from(deltas->logs, {0.5F, 1, Owner::ball});
  from(deltas->biases, {0.2F, 1, Owner::ball});
}

/// By ball, and then by knot. Only trained curves have any.
std::vector<Share> shares_of(const TrainingData& data, const GrownBalls& balls) {
  std::vector<Share> shares;
  const std::vector<LearnedCurve>& curves = balls.transform.curves;
  shares.reserve(2 * followed_rows * balls.model.ball_count() * curves.size());
  std::vector<float> sums;
  std::vector<std::int32_t> knots;
  for (std::int32_t ball = 0; const std::span<const RowId> rows : rows_by_ball(balls)) {
    const Index count = smaller(std::ssize(rows), followed_rows);
    for (std::int32_t j = 0, first_knot = 0; j < std::ssize(curves); ++j) {
      const CurveLayout curve{0, 0, knot_count(curves[j])};
      sums.resize(larger<Index>(std::ssize(sums), curve.knots));
      knots.clear();
      for (Index k = 0; k < count && curve.is_trained(); ++k) {
        const RowId row = balls.row_ids[rows[(2 * k + 1) * std::ssize(rows) / (2 * count)]];
        const auto [knot, fraction] =
            KnotInterval(curve, data.knot_positions[row][curves[j].feature]);
        sums[knot] += 1 - fraction;
        sums[knot + 1] += fraction;
        knots.push_back(static_cast<std::int32_t>(knot));
      }
      std::ranges::sort(knots);
      for (const std::int32_t lower : knots) {
        for (const std::int32_t k : {lower, lower + 1}) {
          if (const float sum = std::exchange(sums[k], 0); sum > 0)
            shares.push_back({j, ball, first_knot + k, sum / static_cast<float>(count)});
        }
      }
      first_knot += curve.knots;
    }
    ++ball;
  }
  return shares;
}

void lay_out_shares(const std::vector<Share>& shares, const Shape& shape,
                    InitialParameters& initial) {
  // A counting sort into the matrix's rows.
  const auto fill = [&](SparseRows matrix, Index rows, const auto& row_of,
                        std::int32_t Share::*column) {
    for (const Share& share : shares) ++matrix.starts[row_of(share) + 1];
    std::partial_sum(matrix.starts, matrix.starts + rows + 1, matrix.starts);
    std::vector<std::int32_t> next(matrix.starts, matrix.starts + rows);
    for (const Share& share : shares)
      matrix.entries[next[row_of(share)]++] = {share.*column, share.value};
  };
  fill(
      initial.center_shares, shape.features * shape.balls,
      [&](const Share& share) { return share.feature * shape.balls + share.ball; }, &Share::knot);
  fill(initial.knot_shares, shape.knots, std::mem_fn(&Share::knot), &Share::ball);
}

/// Sets the map to the leading axes, and returns each ball's variances along them.
Matrix variances_along_axes(const GrownBalls& balls, const std::vector<double>& means,
                            const Shape& shape, const Refiner& refiner,
                            InitialParameters& initial) {
  const double unit2 = square(balls.model.unscale_deviation(0, 0, 1));
  std::vector<double> by_feature = balls.model.variance;
  for (double& variance : by_feature) variance *= unit2;
  AxisSpread spread = refiner.spread(
      {balls.curved(), means, std::move(by_feature), balls.membership, shape.balls, shape.axes});
  std::ranges::copy(spread.axes.values, initial.map);
  return std::move(spread.variances);
}

/// Sets the map to the identity, and returns each ball's variances along the features.
Matrix variances_along_features(const std::vector<const Ball*>& list, double unit,
                                const Shape& shape, InitialParameters& initial) {
  Matrix variances(shape.balls, shape.axes);
  for (Index j = 0; j < shape.features; ++j) {
    initial.map[j * shape.axis_stride() + j] = 1;
    for (Index b = 0; b < shape.balls; ++b) variances(b, j) = square(unit) * list[b]->variance[j];
  }
  return variances;
}

}  // namespace

Initialization::Initialization(const TrainingData& data, const GrownBalls& balls,
                               const Refiner& refiner)
    : Initialization(data, balls, refiner, shares_of(data, balls)) {}

Initialization::Initialization(const TrainingData& data, const GrownBalls& balls,
                               const Refiner& refiner, const std::vector<Share>& shares)
    : shape(shape_of(balls, std::ssize(shares))), initial(shape) {
  const Model& model = balls.model;
  const Scales scales(model);
  const std::vector<double> means = mean_levels(model);
  std::vector<const Ball*> list;
  for (const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) list.push_back(&ball);
    std::ranges::copy(mdlgbc::weight_lengths(tree), std::back_inserter(weight_lengths));
  }
  lay_out_curves(balls.transform.curves, means, *initial);
  lay_out_vectors(data, balls.transform, means, shape, *initial);
  lay_out_classes(model, *initial);
  lay_out_groups(shape, *initial);
  lay_out_shares(shares, shape, *initial);
  const auto temper = static_cast<float>(scales.temper());
  *initial->scalars = {temper, static_cast<float>(scales.noise())};

  const Matrix variances = shape.axes < shape.features
                               ? variances_along_axes(balls, means, shape, refiner, *initial)
                               : variances_along_features(list, scales.unit, shape, *initial);
  double first_offset = 0;
  for (Index b = 0; b < shape.balls; ++b) {
    double offset = data.class_lengths[initial->ball_labels[b]] + weight_lengths[b];
    for (Index j = 0; j < shape.features; ++j) {
      const Index at = j * shape.ball_stride() + b;
      const double own = square(scales.unit) * list[b]->variance[j];
      initial->centers[at] = static_cast<float>(model.unscale(j, list[b]->center[j]) - means[j]);
      initial->deviations[at] = static_cast<float>(sqrt(larger(own, scales.floors[b])));
    }
    for (Index k = 0; k < shape.axes; ++k) {
      const double variance = larger(variances(b, k), scales.floors[b]);
      initial->precisions[k * shape.ball_stride() + b] = static_cast<float>(temper / variance);
      offset += temper * normalizer_energy(variance);
    }
    // Only differences count, and small numbers keep more digits.
    if (b == 0) first_offset = offset;
    initial->offsets[b] = static_cast<float>(offset - first_offset);
  }
}

}  // namespace mdlgbc::refine
