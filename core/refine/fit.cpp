#include "core/refine/fit.hpp"

#include <array>
#include <optional>

#include "core/model/ensemble.hpp"
#include "core/refine/member_threads.hpp"
#include "core/refine/repeats.hpp"
#include "core/refine/splits.hpp"
#include "core/refine/trainer.hpp"
#include "core/refine/trees.hpp"

namespace mdlgbc::refine {
namespace {

/// The penalty's lambda falls through these. A *descent* is a run of training steps at one of them,
/// and each descent goes on from where the last one ended.
constexpr std::array strengths{128.0, 32.0, 8.0, 2.0, 0.5, 0.125};
constexpr Index most_descents = std::ssize(strengths), most_rounds = 4;
/// Once the validation rows are trained on too, lambda is multiplied by this.
constexpr double all_rows_factor = 0.5;
/// A further descent, and a change of curves, must shorten the validation code by so many nats.
/// Otherwise a handful of validation rows would pick whatever happens to be surest of them.
constexpr double descent_length = 1, curves_length = 2;

constexpr Index steps_per_descent(Grain grain) { return grain == Grain::coarse ? 30 : 40; }

/// What the work on one member needs.
struct FitContext {
  GrownBalls grow(const std::vector<RowId>& row_ids, const Curves& curves, Grain grain) const {
    return grow_on(data, row_ids, curves, grain, refiner, job.monitor);
  }

  const TrainingData& data;
  const Refiner& refiner;
  const Job& job;
};

/// Trains one set of balls at falling strengths, for as long as the validation code shortens.
class StrengthSearch {
 public:
  StrengthSearch(const FitContext& context, const Split& split, const GrownBalls& balls,
                 Grain grain, Random& random)
      : trainer(context.data, balls, context.refiner, random.bits()),
        grown_on(balls.growth.curves),
        context_(&context),
        validation_(&split.validation_sample),
        steps_(steps_per_descent(grain)) {
    descend();
  }

  /// Tries the next strength, if there is one. Returns whether it gave the shortest code so far.
  bool descend() {
    if (descents == most_descents) return false;
    trainer.descend(strengths[descents], steps_, context_->job.monitor);
    ValidationCosts tried{*validation_, trainer.class_costs(*validation_, context_->job.monitor)};
    const double tried_length = calibrate(context_->data, {&tried, 1}).length +
                                descent_length * static_cast<double>(descents);
    if (descents > 0 && !(tried_length < length)) return false;
    ++descents;
    length = tried_length;
    costs = std::move(tried);
    return true;
  }

  Trainer trainer;
  Curves grown_on;
  // These three are as they were at the best strength.
  Index descents = 0;
  double length = infinity;
  ValidationCosts costs;

 private:
  const FitContext* context_;
  const std::vector<RowId>* validation_;
  Index steps_;
};

/// The curves that a member's final balls are grown on, and how they did in validation.
struct Choice {
  Curves curves;
  Index descents = 1;
  ValidationCosts costs = {};
};

/// The starting curves compete at the first strength. After that, each *round* grows coarse balls
/// on the curves that the last round learned, until a round does no better.
Choice choose_curves(const FitContext& context, const Split& split) {
  const auto& [data, refiner, job] = context;
  Random random(draw(1, job.member));
  std::optional<StrengthSearch> search;
  for (const GrownBalls& balls :
       grow_on_each(data, split.train_sample, starting_curves(data, split.train_sample),
                    Grain::coarse, refiner, job.monitor)) {
    StrengthSearch other(context, split, balls, Grain::coarse, random);
    if (!search || other.length + curves_length < search->length) search = std::move(other);
  }
  Choice best;
  double shortest = infinity;
  for (Index round = 0;; ++round) {
    const bool is_last = round + 1 == most_rounds;
    Curves learned;
    do {
      if (!is_last) learned = search->trainer.curves(job.monitor);
      job.done = round * most_descents + search->descents;
    } while (search->descend());
    if (round > 0 && !(search->length + curves_length < shortest)) return best;
    shortest = search->length;
    best = {std::move(search->grown_on), search->descents, std::move(search->costs)};
    if (is_last) return best;
    const GrownBalls balls =
        context.grow(split.train_sample, regrowing_curves(std::move(learned)), Grain::coarse);
    search.emplace(context, split, balls, Grain::coarse, random);
  }
}

/// The first member's balls cover all the rows, because the model shows them as its trees. That
/// leaves no row to validate on, so this member keeps the strength that its rounds chose.
Member train_first(const FitContext& context, const GrownBalls& balls, const Choice& choice) {
  const auto& [data, refiner, job] = context;
  Trainer trainer(data, balls, refiner, draw(2, job.member));
  for (Index k = 0; k < choice.descents; job.done = ++k)
    trainer.descend(all_rows_factor * strengths[k], steps_per_descent(Grain::fine), job.monitor);
  return trainer.member(strengths[choice.descents - 1], job.monitor);
}

/// Every other member searches for the strength again with fine balls, and then takes one more
/// descent on all rows. The choice's costs are replaced by those of the fine balls.
Member train_other(const FitContext& context, const Split& split, Choice& choice) {
  const Job& job = context.job;
  Random random(draw(2, job.member));
  StrengthSearch search(context, split, context.grow(split.train, choice.curves, Grain::fine),
                        Grain::fine, random);
  while (search.descend()) job.done = search.descents;
  choice.costs = std::move(search.costs);
  const double strength = strengths[search.descents - 1];
  search.trainer.also_learn_from(split.validation);
  search.trainer.descend(all_rows_factor * strength, steps_per_descent(Grain::fine), job.monitor);
  return search.trainer.member(strength, job.monitor);
}

}  // namespace

Model fit(const TrainingData& data, const Backend& backend, int threads, Monitor& monitor,
          GrownRows* grown) {
  const std::unique_ptr<Refiner> refiner = backend.refiner(data.knot_positions);
  const MemberThreads pool{threads, refiner->batcher()};
  const std::vector<Split> splits = make_splits(data);
  const std::vector<RowId> every_row = all_rows(data.count());

  std::vector<Choice> choices(splits.size());
  const auto choose = [&](const Job& job) {
    choices[job.member] = choose_curves({data, *refiner, job}, splits[job.member]);
  };
  pool.for_each_member("choosing", std::ssize(splits), most_rounds * most_descents, monitor,
                       choose);
  if (choices.empty()) choices.push_back({starting_curves(data, every_row).front()});

  GrownBalls first = grow_on(data, every_row, choices[0].curves, Grain::fine, *refiner, monitor);
  Model model = data.model;
  Refinement& refinement = *model.refinement;
  refinement.members.resize(choices.size());
  const auto train = [&](const Job& job) {
    const Index k = job.member;
    refinement.members[k] = k == 0 ? train_first({data, *refiner, job}, first, choices[0])
                                   : train_other({data, *refiner, job}, splits[k], choices[k]);
  };
  pool.for_each_member("refining", std::ssize(choices), most_descents + 1, monitor, train);

  std::vector<ValidationCosts> costs;
  for (Choice& choice : choices) costs.push_back(std::move(choice.costs));
  refinement.sharpness = six_digits(calibrate(data, costs).sharpness);
  refinement.repeats = learn_repeats(data, costs, refinement.sharpness);
  refinement.growth = first.growth;
  set_trees(data, first, model);
  summarize_first_member(model);
  if (grown != nullptr) *grown = std::move(first.grown);
  return model;
}

}  // namespace mdlgbc::refine
