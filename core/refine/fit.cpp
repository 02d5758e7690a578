#include "core/refine/fit.hpp"

#include <array>
#include <optional>

#include "core/base/threads.hpp"
#include "core/refine/first_member.hpp"
#include "core/refine/member_threads.hpp"
#include "core/refine/repeats.hpp"
#include "core/refine/trainer.hpp"

namespace mdlgbc::refine {
namespace {

/// Lambda falls through these, each descent going on from the last.
constexpr std::array strengths{128.0, 32.0, 8.0, 2.0, 0.5, 0.125};
constexpr Index most_descents = std::ssize(strengths), most_rounds = 4;
/// With the held rows back among the others, the corrections can be held back less.
constexpr double all_rows_share = 0.5;
/// What it costs to name a further descent, and other curves. Without these nats, a handful of held
/// rows would pick whatever happens to be surest of them.
constexpr double descent_length = 1, curves_length = 2;

constexpr Index steps_per_descent(Grain grain) { return grain == Grain::coarse ? 30 : 40; }

struct FitContext {
  GrownBalls grow(const std::vector<RowId>& members, const Curves& curves, Grain grain,
                  Monitor& monitor) const {
    return grow_on(rows, members, curves, grain, refiner, monitor);
  }

  const TrainingData& rows;
  const Refiner& refiner;
};

/// One set of balls, followed down the strengths for as long as the held labels' code shortens.
class Trial {
 public:
  Trial(const FitContext& context, const Split& split, const GrownBalls& balls, Grain grain,
        Random& random, Monitor& monitor)
      : trainer(context.rows, balls, context.refiner, random.bits()),
        grown_on(balls.growth.curves),
        rows_(&context.rows),
        held_(&split.validation_sample),
        steps_(steps_per_descent(grain)) {
    descend(monitor);
  }

  /// Tries the next strength, if there is one. Returns whether it gave the shortest code so far.
  bool descend(Monitor& monitor) {
    if (descents == most_descents) return false;
    trainer.descend(strengths[descents], steps_, monitor);
    ValidationCosts tried{*held_, trainer.class_costs(*held_, monitor)};
    const double tried_length =
        calibrate(*rows_, {&tried, 1}).length + descent_length * static_cast<double>(descents);
    if (descents > 0 && !(tried_length < length)) return false;
    ++descents;
    length = tried_length;
    judged = std::move(tried);
    return true;
  }

  Trainer trainer;
  Curves grown_on;
  // At the best strength:
  Index descents = 0;
  double length = infinity;
  ValidationCosts judged;

 private:
  const TrainingData* rows_;
  const std::vector<RowId>* held_;
  Index steps_;
};

/// What a member's rounds have found.
struct Choice {
  Curves curves;
  Index descents = 1;
  ValidationCosts judged = {};
};

/// The starts compete at the first strength. After that, each round grows balls on what the last
/// has learned, until one does no better.
Choice choose(const FitContext& context, const Split& split, const Job& job) {
  Random random(draw(1, job.member));
  std::optional<Trial> trial;
  for (const GrownBalls& balls : grow_on_each(context.rows, split.train_sample,
                                              starting_curves(context.rows, split.train_sample),
                                              Grain::coarse, context.refiner, job.monitor)) {
    Trial other(context, split, balls, Grain::coarse, random, job.monitor);
    if (!trial || other.length + curves_length < trial->length) trial = std::move(other);
  }
  Choice best;
  double shortest = infinity;
  for (Index round = 0;; ++round) {
    const bool is_last = round + 1 == most_rounds;
    Curves learned;
    do {
      if (!is_last) learned = trial->trainer.curves(job.monitor);
      job.done = round * most_descents + trial->descents;
    } while (trial->descend(job.monitor));
    if (round > 0 && !(trial->length + curves_length < shortest)) return best;
    shortest = trial->length;
    best = {std::move(trial->grown_on), trial->descents, std::move(trial->judged)};
    if (is_last) return best;
    const GrownBalls balls = context.grow(split.train_sample, regrowing_curves(std::move(learned)),
                                          Grain::coarse, job.monitor);
    trial.emplace(context, split, balls, Grain::coarse, random, job.monitor);
  }
}

/// Its balls cover all the rows, so none is left to judge it by: it keeps the rounds' strength.
Member finish_first(const FitContext& context, const GrownBalls& balls, const Choice& choice,
                    const Job& job) {
  Trainer trainer(context.rows, balls, context.refiner, draw(2, job.member));
  for (Index k = 0; k < choice.descents; job.done = ++k)
    trainer.descend(all_rows_share * strengths[k], steps_per_descent(Grain::fine), job.monitor);
  return trainer.member(strengths[choice.descents - 1], job.monitor);
}

/// Sets the choice's costs to those of the fine balls.
Member finish_other(const FitContext& context, const Split& split, Choice& choice, const Job& job) {
  Random random(draw(2, job.member));
  Trial trial(context, split, context.grow(split.train, choice.curves, Grain::fine, job.monitor),
              Grain::fine, random, job.monitor);
  while (trial.descend(job.monitor)) job.done = trial.descents;
  choice.judged = std::move(trial.judged);
  const double strength = strengths[trial.descents - 1];
  trial.trainer.also_learn_from(split.validation);
  trial.trainer.descend(all_rows_share * strength, steps_per_descent(Grain::fine), job.monitor);
  return trial.trainer.member(strength, job.monitor);
}

}  // namespace

Model fit(MatrixView features, const Labels& labels, const TrainingSet& training,
          const Backend& backend, int threads, Monitor& monitor, GrownRows* grown) {
  std::optional<TrainingData> made;
  on_threads(threads, [&] { made.emplace(features, labels, training, monitor); });
  const TrainingData& rows = *made;
  const std::unique_ptr<Refiner> refiner = backend.refiner(rows.knot_positions);
  const MemberThreads crew{threads, refiner->batcher()};
  const FitContext context{rows, *refiner};

  const std::vector<Split> splits = make_splits(rows);
  std::vector<Choice> choices(splits.size());
  for_each_member(
      "choosing", std::ssize(splits), most_rounds * most_descents, crew, monitor,
      [&](const Job& job) { choices[job.member] = choose(context, splits[job.member], job); });
  if (choices.empty()) choices.push_back({starting_curves(rows, all_rows(rows.count())).front()});

  GrownBalls first = context.grow(all_rows(rows.count()), choices[0].curves, Grain::fine, monitor);
  Model model = rows.model;
  Refinement& refinement = *model.refinement;
  refinement.members.resize(choices.size());
  for_each_member("refining", std::ssize(choices), most_descents + 1, crew, monitor,
                  [&](const Job& job) {
                    Choice& choice = choices[job.member];
                    refinement.members[job.member] =
                        job.member == 0 ? finish_first(context, first, choice, job)
                                        : finish_other(context, splits[job.member], choice, job);
                  });

  std::vector<ValidationCosts> judged;
  for (Choice& choice : choices) judged.push_back(std::move(choice.judged));
  refinement.sharpness = six_digits(calibrate(rows, judged).sharpness);
  refinement.repeats = learn_repeats(rows, judged, refinement.sharpness);
  refinement.growth = first.growth;
  show_grown_balls(rows, first, model);
  show_first_member(model);
  if (grown != nullptr) *grown = std::move(first.grown);
  return model;
}

}  // namespace mdlgbc::refine
