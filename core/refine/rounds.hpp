// Short training: the rounds that choose a member's curves, and the members of a small table.
#pragma once

#include "core/refine/calibration.hpp"
#include "core/refine/member_threads.hpp"
#include "core/refine/splits.hpp"
#include "core/refine/trainer.hpp"

namespace mdlgbc::refine {

/// The most descents of one search for the strength, and the most rounds of one member.
inline constexpr Index most_descents = 6, most_rounds = 4;

/// What every member's work needs.
struct FitContext {
  /// The seed of one member's draws in one stage of the fit.
  std::uint64_t seed_for(Index stage, Index member) const {
    return draw(draw(seed, stage), member);
  }

  const TrainingData& data;
  const Refiner& refiner;
  MemberThreads threads;
  std::uint64_t seed;
};

/// The transform that a member's final balls are grown on, and how it did in validation.
struct Choice {
  /// The strength at which the validation code was shortest.
  double strength() const;

  Transform transform;
  Index descents = 1;
  ValidationCosts costs = {};
};

/// The starting transforms compete at the first strength. After that, each *round* grows coarse
/// balls on the one that the last round learned, until a round does no better.
Choice choose_transform(const FitContext& context, const Split& split, const Job& job);

/// The first member's balls cover all the rows, because the model shows them as its trees. That
/// leaves no row to validate on, so this member keeps the strength that its rounds chose.
Member train_first(const FitContext& context, const GrownBalls& balls, Choice& choice,
                   const Job& job);

/// Every other member searches for the strength again with fine balls, and then takes one more
/// descent on all rows. The choice's costs are replaced by those of the fine balls, and `held_out`
/// gets the member as it was at the best strength.
Member train_other(const FitContext& context, const Split& split, Choice& choice, HeldOut& held_out,
                   const Job& job);

}  // namespace mdlgbc::refine
