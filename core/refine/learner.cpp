#include "core/refine/learner.hpp"

#include "core/ranks.hpp"

namespace mdlgbc::cpu {
namespace {

constexpr double learning_rate = 0.07;
/// A training row helped to form its own ball, which flatters it. With each ball hidden from this
/// share of the rows, its neighbours must code them too, as they will have to code new rows.
constexpr double hidden_share = 0.1;

/// A model without trees, which scales rows as a refined model of these rows will.
Model ranked_scaling(MatrixView features, const Labels& labels, double rank_share,
                     Monitor& monitor) {
  Model model = TrainingSet(features, labels).model({});
  const Matrix scaled = scale_rows(model, features);
  std::vector<RankCurve> curves(scaled.cols());
  for_each_range(scaled.cols(), rows_per_task(scaled.rows()), [&](Index begin, Index end) {
    for (Index j = begin; j < end; ++j) {
      std::vector<double> values(scaled.rows());
      for (Index i = 0; i < scaled.rows(); ++i) values[i] = scaled(i, j);
      curves[j] = rank_curve(std::move(values));
    }
    monitor.advance();
  });
  model.refinement = {.rank_share = rank_share, .curves = std::move(curves)};
  return model;
}

}  // namespace

RankedGrowth::RankedGrowth(MatrixView features, const Labels& labels, double rank_share,
                           const Backend& backend, Monitor& monitor, const Variant& variant,
                           GrownRows* rows)
    : model(ranked_scaling(features, labels, rank_share, monitor)),
      scaled(scale_rows(model, features)),
      training(scaled, labels, variant) {
  // The scaled features span [0, 1] already, so the training set's own scaling changes nothing.
  model.variance = training.model({}).variance;
  model.variant = variant;
  model.trees = backend.grow(training, monitor, rows);
}

Learner::Learner(RankedGrowth growth, Monitor& monitor)
    : model_(std::move(growth.model)),
      rows_(growth.scaled, growth.training.labels()),
      corrections_(Mixture::of_paper(model_), rows_),
      objective_(rows_, corrections_.ball_labels()),
      batches_(growth.training, model_.ball_count(), monitor) {
  for (const Correction* table : corrections_.tables()) optimizers_.emplace_back(*table);
}

void Learner::descend(double strength, Monitor& monitor) {
  const Polynomials* mixture = &corrections_.apply();
  batches_.find_near_balls(objective_, *mixture, monitor);
  Polynomials slopes;
  for (Index step = 0; step < steps_per_descent; ++step) {
    objective_.evaluate(*mixture, batches_.next(), hidden_share, slopes);
    corrections_.set_slopes(slopes);
    // The rate falls to 0 over the second half, which averages out the batches' noise.
    const double left = 1 - (static_cast<double>(step) + 0.5) / steps_per_descent;
    auto optimizer = optimizers_.begin();
    for (Correction* table : corrections_.tables()) {
      optimizer++->step(*table, static_cast<float>(batches_.per_pass()),
                        static_cast<float>(corrections_.stiffness(*table, strength)),
                        learning_rate * smaller(1.0, 2 * left));
    }
    mixture = &corrections_.apply();
    monitor.advance(1);
  }
  model_.refinement->strength = strength;
  corrections_.store(*model_.refinement);
}

}  // namespace mdlgbc::cpu
