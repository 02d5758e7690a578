#include "core/refine/ensemble.hpp"

#include <algorithm>

#include "core/refine/member_threads.hpp"

namespace mdlgbc::refine {

std::vector<Ensemble> Ensemble::grow(FitContext& context, const std::vector<Start>& starts,
                                     const Grain& grain) {
  const TrainingData& data = context.data;
  // The caller's own n_min means the same for every member only if all take all their rows.
  const bool takes_all = data.model.variant.min_ball_size > 0 && grain.divisor > 1;
  const Index rows =
      takes_all ? data.count()
                : larger(grain.most_balls * context.settings.rows_per_ball, data.classes());
  const std::uint64_t seed = context.random.bits();
  std::vector<std::vector<Trainer>> by_member(starts.size());
  for_each_member(std::ssize(starts), context.monitor, [&](Index k, Monitor& monitor) {
    for (const GrownBalls& balls :
         grow_on_each(data, context.splits[k].sample(rows), starts[k].transforms, grain,
                      context.refiner, monitor))
      by_member[k].emplace_back(data, balls, context.refiner, starts[k].sampler, draw(seed, k));
  });
  std::vector<Ensemble> all;
  for (std::size_t version = 0; version < by_member.front().size(); ++version) {
    Ensemble& ensemble = all.emplace_back(context, grain);
    for (std::vector<Trainer>& own : by_member) ensemble.members.push_back(std::move(own[version]));
  }
  return all;
}

void Ensemble::descend(const Descent& descent) {
  // Drawing goes over all rows, so it is done for many steps at once.
  const Index most = larger<Index>(context_->data.count() / 2 / descent.batch,
                                   context_->settings.coarse_steps),
              parts = ceil_div(descent.steps, most);
  std::vector<Request> batch(members.size());
  for (Index part = 0; part < parts; ++part) {
    const Index first = descent.steps * part / parts, end = descent.steps * (part + 1) / parts;
    for_each_member(std::ssize(batch), context_->monitor, [&](Index k, Monitor&) {
      batch[k] = members[k].steps_of(descent, first, end - first);
    });
    const auto errors = context_->refiner.run(Task::train, batch, context_->monitor);
    for_each_member(std::ssize(batch), context_->monitor, [&](Index k, Monitor&) {
      members[k].sampler.record(batch[k].samples, errors[k].values);
    });
    context_->monitor.advance(end - first);
  }
}

bool Ensemble::try_descent(Descent descent) {
  for (Trainer& member : members) member.keep();
  descend(descent);
  ValidationCosts tried = validate();
  Calibration tried_score = calibrate(context_->data, tried);
  descent.log_loss = six_digits(log_loss(context_->data, tried.row_ids, tried_score.length));
  gain = descents.empty() ? 1 : sure_gain(score, tried_score, 0);
  if (!(gain > 0)) {
    for (Trainer& member : members) member.go_back();
    return false;
  }
  costs = std::move(tried);
  score = std::move(tried_score);
  descents.push_back(descent);
  context_->monitor.set_log_loss(descent.log_loss);
  return true;
}

ValidationCosts Ensemble::validate() const {
  std::vector<Request> batch;
  std::vector<RowId> rows;  // These and each split's are rising.
  for (const Split& split : context_->splits) {
    batch.push_back(members[batch.size()].costs_of(split.validation));
    const std::vector<RowId> earlier = std::exchange(rows, {});
    std::ranges::set_union(earlier, split.validation, std::back_inserter(rows));
  }
  FloatMatrix means(std::ssize(rows), context_->data.classes());
  std::vector<float> counts(rows.size());
  for (std::size_t k = 0;
       const FloatMatrix& own : context_->refiner.run(Task::costs, batch, context_->monitor)) {
    for (Index i = 0, at = 0; const Sample& sample : batch[k++].samples) {
      while (rows[at] != sample.row) ++at;
      counts[at] += 1;
      for (Index label = 0; label < means.cols; ++label)
        means[at][label] += (own[i][label] - means[at][label]) / counts[at];
      ++i;
    }
  }
  return {std::move(rows), std::move(means)};
}

std::vector<LearnedTransform> Ensemble::transforms() {
  std::vector<Request> batch;
  for (Trainer& trainer : members) batch.push_back(trainer.sensitivities());
  const auto sums = context_->refiner.run(Task::sensitivities, batch, context_->monitor);
  std::vector<LearnedTransform> all;
  for (std::size_t k = 0; k < batch.size(); ++k)
    all.push_back(members[k].transform(batch[k], sums[k]));
  return all;
}

double Ensemble::work_per_draw() const {
  // Beside the products, a row takes an exponential for each ball and a look-up for each column.
  constexpr double exponential = 40, look_up = 400;
  const Shape& shape = members.front().shape();
  const auto balls = static_cast<double>(shape.balls), axes = static_cast<double>(shape.axes),
             through_map = static_cast<double>(shape.features) * (3 * axes + look_up);
  // Once in each step, every centre goes through the map too.
  return balls * (2 * axes + exponential) + shape.sources * look_up +
         through_map * (1 + balls / (max_batch / 2.0));
}

}  // namespace mdlgbc::refine
