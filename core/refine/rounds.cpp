#include "core/refine/rounds.hpp"

#include <array>
#include <optional>

namespace mdlgbc::refine {
namespace {

/// The penalty's lambda falls through these. Each descent goes on from where the last one ended.
constexpr std::array<double, most_descents> strengths{128, 32, 8, 2, 0.5, 0.125};
/// Once the validation rows are trained on too, lambda is multiplied by this.
constexpr double all_rows_factor = 0.5;
/// A further descent, and a change of curves, must shorten the validation code by so many nats.
/// Otherwise a handful of validation rows would pick whatever happens to be surest of them.
constexpr double descent_length = 1, curves_length = 2;
/// The steps of a descent with coarse balls, and with fine ones.
constexpr Index coarse_steps = 30, fine_steps = 60;

/// Trains one set of balls at falling strengths, for as long as the validation code shortens.
class StrengthSearch {
 public:
  StrengthSearch(const FitContext& context, const Split& split, const GrownBalls& balls,
                 Index steps, Random& random, Monitor& monitor)
      : trainer(context.data, balls, context.refiner, random.bits()),
        grown_on(balls.transform),
        data_(&context.data),
        validation_(&split.validation_sample),
        steps_(steps) {
    descend(monitor);
  }

  /// Tries the next strength, if there is one. Returns whether it gave the shortest code so far.
  bool descend(Monitor& monitor) {
    if (descents == most_descents) return false;
    trainer.descend({strengths[descents], steps_}, monitor);
    ValidationCosts tried = trainer.validate(*validation_, monitor);
    const double tried_length =
        calibrate(*data_, {&tried, 1}).length + descent_length * static_cast<double>(descents);
    if (descents > 0 && !(tried_length < length)) return false;
    ++descents;
    length = tried_length;
    costs = std::move(tried);
    return true;
  }

  Trainer trainer;
  Transform grown_on;
  // These three are as they were at the best strength.
  Index descents = 0;
  double length = infinity;
  ValidationCosts costs;

 private:
  const TrainingData* data_;
  const std::vector<RowId>* validation_;
  Index steps_;
};

/// No member trains on an `EvalSet`, so the choice can take the finished member's costs there.
Member finish(const TrainingData& data, const Trainer& trainer, double strength, Choice& choice,
              Monitor& monitor) {
  if (data.has_eval_set() && !choice.costs.row_ids.empty())
    choice.costs = trainer.validate(choice.costs.row_ids, monitor);
  return trainer.member(strength, monitor);
}

}  // namespace

double Choice::strength() const { return strengths[descents - 1]; }

Choice choose_transform(const FitContext& context, const Split& split, const Job& job) {
  const TrainingData& data = context.data;
  Random random(context.seed_for(1, job.member));
  std::optional<StrengthSearch> search;
  for (const GrownBalls& balls :
       grow_on_each(data, split.train_sample,
                    starting_transforms(data, split.train_sample, context.seed_for(6, job.member)),
                    coarse_grain, context.refiner, job.monitor)) {
    StrengthSearch other(context, split, balls, coarse_steps, random, job.monitor);
    if (!search || other.length + curves_length < search->length) search = std::move(other);
  }
  Choice best;
  double shortest = infinity;
  for (Index round = 0;; ++round) {
    const bool is_last = round + 1 == most_rounds;
    LearnedTransform learned;
    do {
      if (!is_last) learned = search->trainer.transform(job.monitor);
      job.done = round * most_descents + search->descents;
    } while (search->descend(job.monitor));
    if (round > 0 && !(search->length + curves_length < shortest)) return best;
    shortest = search->length;
    best = {std::move(search->grown_on), search->descents, std::move(search->costs)};
    if (is_last) return best;
    const GrownBalls balls =
        grow_on(data, split.train_sample, regrowing_transform(std::move(learned)), coarse_grain,
                context.refiner, job.monitor);
    search.emplace(context, split, balls, coarse_steps, random, job.monitor);
  }
}

Member train_first(const FitContext& context, const GrownBalls& balls, Choice& choice,
                   const Job& job) {
  Trainer trainer(context.data, balls, context.refiner, context.seed_for(2, job.member));
  for (Index k = 0; k < choice.descents; job.done = ++k)
    trainer.descend({all_rows_factor * strengths[k], fine_steps}, job.monitor);
  return finish(context.data, trainer, choice.strength(), choice, job.monitor);
}

Member train_other(const FitContext& context, const Split& split, Choice& choice, HeldOut& held_out,
                   const Job& job) {
  Random random(context.seed_for(2, job.member));
  StrengthSearch search(context, split,
                        grow_on(context.data, split.train, choice.transform, fine_grain,
                                context.refiner, job.monitor),
                        fine_steps, random, job.monitor);
  do {
    held_out = {search.trainer.snapshot(), split.validation_sample};
    job.done = search.descents;
  } while (search.descend(job.monitor));
  choice.costs = std::move(search.costs);
  const double strength = strengths[search.descents - 1];
  search.trainer.also_learn_from(split.validation);
  search.trainer.descend({all_rows_factor * strength, fine_steps}, job.monitor);
  return finish(context.data, search.trainer, strength, choice, job.monitor);
}

}  // namespace mdlgbc::refine
