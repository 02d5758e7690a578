#include "core/refine/rungs.hpp"

#include <algorithm>

#include "core/refine/ensemble.hpp"
#include "core/refine/member_threads.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

/// The settings with their effort worked in.
Settings scaled(Settings settings) {
  const double scale = sqrt(sqrt(settings.effort));
  const auto times_scale = [&](Index& count, Index least, Index most) {
    count = std::clamp<Index>(std::lround(static_cast<double>(count) * scale), least, most);
  };
  // Beyond ten members, or with more balls, the model would grow and gain little.
  times_scale(settings.judged_members, 2, 9);
  for (Grain* grain : {&settings.coarse, &settings.fine, &settings.broad, &settings.finest})
    times_scale(grain->most_balls, 1, grain->most_balls);
  times_scale(settings.coarse_steps, 1, max_rows);
  settings.rounds = static_cast<Index>(static_cast<double>(settings.rounds) * square(scale));
  // A first descent cannot be undone, so it grows more slowly than it shrinks.
  for (double* draws : {&settings.least_draws, &settings.most_first_draws})
    *draws *= smaller(scale, square(scale));
  settings.most_passes *= square(scale);
  settings.most_work *= settings.effort;
  return settings;
}

double draws_of(const Descent& descent) {
  return static_cast<double>(descent.steps * descent.batch);
}

class Climb {
 public:
  Climb(const TrainingData& data, const Refiner& refiner, const Settings& settings,
        Monitor& monitor)
      : data_(data),
        settings_(settings),
        monitor_(monitor),
        context_{
            data, settings, refiner, monitor, hold_out(data, settings), Random(~settings.seed)},
        rows_(static_cast<double>(data.count()) / data.redundancy),
        best_(context_, settings.fine) {
    double own = settings.most_strength;
    while (own >= settings.least_strength) {
      ladder_.push_back(descent(own, 0));
      own /= settings.factor;
    }
  }

  Trained run() {
    if (context_.splits.empty()) {
      // Nothing can be judged, so the first member takes one descent at the safest strength.
      Start start{starting_transforms(data_, all_rows(data_.count()), settings_.seed), {}};
      start.sampler.add(data_, all_rows(data_.count()));
      result_.recipe.start = start_names[0];
      best_.descents = {ladder_.front()};
      add_first_member(start);
    } else {
      choose_curves();
      choose_balls();
      Start start = as_grown().front();
      start.sampler.add(data_, context_.splits.front().held_out);
      add_first_member(start);
      while (train_longer(best_)) {
      }
    }
    finish();
    return std::move(result_);
  }

 private:
  /// With about so many draws, but no fewer steps than coarse balls get. Steps and batch grow
  /// alike.
  Descent descent(double strength, double draws) const {
    constexpr Index unit = 64;
    const double wanted = larger(sqrt(draws), std::clamp(rows_ / 12, 2.0 * unit, 4.0 * unit));
    const Index batch = std::min({std::lround(wanted / unit) * unit, max_batch, data_.count()});
    // A table that fills no batch gains nothing by more steps.
    const Index steps = static_cast<Index>(draws) / larger(batch, 2 * unit);
    return {six_digits(strength), larger(steps, settings_.coarse_steps), batch};
  }

  bool beats(const Ensemble& rival, const Ensemble& holder) const {
    return sure_gain(holder.score, rival.score, settings_.standard_errors) > 0;
  }
  /// It falls the further, the more the sharpness shows that the penalty keeps the costs too timid.
  double next_strength(const Ensemble& ensemble) const {
    const double change = smaller(1.0, 0.55 / square(square(ensemble.score.sharpness)));
    return larger(change * ensemble.descents.back().strength, settings_.least_strength);
  }
  double next_draws(const Ensemble& ensemble) const {
    const double last = draws_of(ensemble.descents.back());
    return std::clamp(settings_.most_passes * rows_, last, settings_.factor * last);
  }

  /// What the best members were grown on.
  std::vector<Start> as_grown() const {
    std::vector<Start> starts;
    for (const Trainer& member : best_.members)
      starts.push_back({{member.grown_on}, member.sampler});
    return starts;
  }
  /// What the best members have learned, for growing new balls on.
  std::vector<Start> learned() {
    std::vector<Start> starts;
    for (LearnedTransform& transform : best_.transforms())
      starts.push_back(
          {{regrowing_transform(std::move(transform))}, best_.members[starts.size()].sampler});
    return starts;
  }

  /// Goes on down the ladder, for as long as that gains.
  void lower_strength(Ensemble& ensemble) const {
    for (std::size_t k = 1; k < ladder_.size() && ensemble.gain > settings_.least_gain; ++k)
      ensemble.try_descent(ladder_[k]);
  }

  /// The starting transforms compete. Each *round* then grows coarse balls on what the last one
  /// learned.
  void choose_curves() {
    monitor_.start("choosing",
                   (std::ssize(start_names) + (1 + settings_.rounds) * std::ssize(ladder_)) *
                       settings_.coarse_steps);
    std::vector<Start> starts(context_.splits.size());
    const std::uint64_t seed = context_.random.bits();
    for_each_member(std::ssize(starts), monitor_, [&](Index k, Monitor&) {
      const Split& split = context_.splits[k];
      const Index rows = settings_.coarse.most_balls * settings_.rows_per_ball;
      starts[k].transforms = starting_transforms(data_, split.sample(rows), draw(seed, k));
      starts[k].sampler.add(data_, split.train);
    });
    for (std::size_t k = 0; Ensemble & rival : Ensemble::grow(context_, starts, settings_.coarse)) {
      rival.try_descent(ladder_.front());
      if (k == 0 || beats(rival, best_)) {
        best_ = std::move(rival);
        result_.recipe.start = start_names[k];
      }
      ++k;
    }
    lower_strength(best_);
    while (result_.recipe.rounds < settings_.rounds) {
      Ensemble rival = std::move(Ensemble::grow(context_, learned(), settings_.coarse).front());
      rival.try_descent(ladder_.front());
      lower_strength(rival);
      // A round that leaves out most features need only be no worse.
      const bool is_much_smaller =
          3 * rival.members.front().shape().features <= best_.members.front().shape().features;
      if (is_much_smaller ? beats(best_, rival) : !beats(rival, best_)) break;
      best_ = std::move(rival);
      ++result_.recipe.rounds;
    }
    monitor_.finish();
  }

  /// Grows balls of this grain, and gives them their first descent.
  Ensemble try_plan(const std::vector<Start>& starts, const Grain& grain, const Descent& first) {
    monitor_.start("searching", first.steps);
    Ensemble rival = std::move(Ensemble::grow(context_, starts, grain).front());
    rival.try_descent(first);
    rival.gain = sure_gain(best_.score, rival.score, 0);
    monitor_.finish();
    return rival;
  }

  /// Fine balls compete with broad ones, whose knots have vectors. Where fine ones win by far, the
  /// finest are tried too.
  void choose_balls() {
    std::vector<Start> starts = as_grown();
    // New balls have yet to learn what the coarse ones have, so they start a little stronger.
    const Descent first =
        descent(std::clamp(settings_.factor * best_.descents.back().strength,
                           settings_.least_first_strength, settings_.most_strength),
                std::clamp(2 * rows_, settings_.least_draws, settings_.most_first_draws));
    Ensemble rival = try_plan(starts, settings_.fine, first);
    const Index balls = rival.members.front().shape().balls;
    double lead = rival.gain;
    // On a small table fine balls are few already. With many numbers, vectors would cost too much.
    if (balls > settings_.broad.most_balls && data_.numbers() <= 2 * usual_components) {
      for (Start& start : starts)
        start.transforms = {with_knot_vectors(data_, start.transforms.front())};
      Ensemble broad = try_plan(starts, settings_.broad, first);
      const double over_broad = sure_gain(broad.score, rival.score, 0);
      lead = smaller(lead, over_broad);
      // Vectors show their worth late, so a close race goes on for another descent.
      if (fabs(over_broad) < settings_.clear_lead && train_longer(broad) && beats(broad, rival))
        train_longer(rival);
      if (beats(broad, rival)) rival = std::move(broad);
    }
    if (!(sure_gain(rival.score, best_.score, settings_.coarse_errors) > 0))
      best_ = std::move(rival);

    // They must be more than the fine ones, and leave work for more training.
    const double work = settings_.factor * best_.work_per_draw() * next_draws(best_);
    if (lead > settings_.clear_lead && 2 * balls > settings_.fine.most_balls &&
        1.5 * work < settings_.most_work && data_.model.variant.min_ball_size == 0) {
      rival =
          try_plan(learned(), settings_.finest, descent(next_strength(best_), next_draws(best_)));
      if (beats(rival, best_)) best_ = std::move(rival);
    }
  }

  /// The model shows its first member's balls as its trees, so those must cover all rows. That
  /// leaves none to judge it by. It takes the descents that the others have kept, and then joins
  /// them.
  void add_first_member(const Start& start) {
    result_.first = grow_on(data_, all_rows(data_.count()), start.transforms.front(), best_.grain,
                            context_.refiner, monitor_);
    Ensemble alone(context_, best_.grain);
    alone.members.emplace_back(data_, result_.first, context_.refiner, start.sampler,
                               context_.random.bits());
    for (const Descent& own : best_.descents) {
      monitor_.start("training", own.steps);
      alone.descend(own);
      monitor_.finish();
    }
    best_.members.push_back(std::move(alone.members.front()));
  }

  /// A further descent with the same balls, if what the last one gained is worth its work. Returns
  /// whether it was kept.
  bool train_longer(Ensemble& ensemble) {
    double left = settings_.most_work / ensemble.work_per_draw();
    for (const Descent& own : ensemble.descents) left -= draws_of(own);
    const double draws = smaller(next_draws(ensemble), left),
                 share = draws * ensemble.work_per_draw() / settings_.most_work;
    // New balls get a second descent even if their first gained little beside the old ones.
    const double least_gain =
        ensemble.descents.size() > 1 ? settings_.least_gain : -settings_.least_gain;
    if (2 * draws < draws_of(ensemble.descents.back()) ||
        ensemble.score.sharpness < settings_.least_sharpness ||
        ensemble.gain < least_gain + settings_.price_of_work * share)
      return false;
    const Descent next = descent(next_strength(ensemble), draws);
    monitor_.start("training", next.steps);
    const bool is_kept = ensemble.try_descent(next);
    monitor_.finish();
    if (!is_kept) ensemble.gain = -1;  // Or it might be tried again.
    return is_kept;
  }

  /// A last, gentle descent takes in the rows that were held out.
  void finish() {
    for (std::size_t k = 0; const Split& split : context_.splits) {
      Trainer& member = best_.members[k++];
      result_.held_out.push_back({member.member(member.grown_on), split.validation});
      member.sampler.add(data_, split.held_out);
    }
    const Descent before = best_.descents.back();
    Descent last{before.strength, 0, before.batch};
    const auto two_passes = static_cast<Index>(2 * rows_) / before.batch;
    last.steps = larger(smaller(before.steps / 4, two_passes),
                        smaller(before.steps, 2 * settings_.coarse_steps));
    last.pace = six_digits(static_cast<double>(last.steps) / static_cast<double>(before.steps));
    monitor_.start("refining", last.steps);
    best_.descend(last);
    for (const LearnedTransform& transform : best_.transforms()) {
      result_.members.push_back(best_.members[result_.members.size()].member(transform));
      result_.members.back().strength = last.strength;
    }
    monitor_.finish();
    monitor_.set_log_loss({});
    std::ranges::rotate(result_.members, result_.members.end() - 1);
    result_.costs = std::move(best_.costs);
    result_.recipe.grain = best_.grain.name;
    result_.recipe.descents = std::move(best_.descents);
    result_.recipe.descents.push_back(last);
  }

  const TrainingData& data_;
  const Settings& settings_;
  Monitor& monitor_;
  FitContext context_;
  double rows_;                  ///< How many unrelated rows the table is worth.
  std::vector<Descent> ladder_;  ///< The short descents of coarse balls, at falling strengths.
  Ensemble best_;
  Trained result_;
};

}  // namespace

Trained train(const TrainingData& data, const Refiner& refiner, const Settings& settings,
              Monitor& monitor) {
  return Climb(data, refiner, scaled(settings), monitor).run();
}

}  // namespace mdlgbc::refine
