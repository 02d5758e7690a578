// What a refined fit learns beyond the paper's model. docs/internals/refinement.md has the method.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// A feature's rank as a function of its min-max value: straight between these knots, and level
/// beyond them. Both lists rise from 0 to 1, or hold only 0 for a constant feature.
struct RankCurve {
  std::vector<double> values;
  std::vector<double> ranks;

  bool operator==(const RankCurve&) const = default;
};

/// What a stable ball predicts with once it is refined.
struct RefinedBall {
  double bias = 0;  ///< Added to the length of the ball's weight.
  std::vector<double> center;
  std::vector<double> variance;  ///< Along the axes that the map gives.

  bool operator==(const RefinedBall&) const = default;
};

/// A member's learned function of one feature. It is linear between the knots of the feature's
/// `RankCurve`, and constant beyond them. It may rise and fall.
struct LearnedCurve {
  Index feature = 0;
  /// The feature's scale when balls are grown on the curves, beside 1 for the widest. It is no
  /// measure of importance: a rare category can have a large weight.
  double weight = 1;
  std::vector<double> levels;  ///< One for each knot.

  bool operator==(const LearnedCurve&) const = default;
};

/// One of the mixtures whose class costs a refined model averages.
struct Member {
  double strength = 0;               ///< The lambda that was chosen for it.
  double temper = 1;                 ///< Its factor on E_g.
  std::vector<LearnedCurve> curves;  ///< For the features that it uses, in their order.
  Matrix map;  ///< A row for each curve and then for each component of `vectors`, by axis.
  /// By class. A centre has a value for each row of the map, and a bias includes the length of the
  /// weight.
  std::vector<std::vector<RefinedBall>> balls;
  /// By entry and component. There is an entry for each code of `CodedRows`, column after column,
  /// and then perhaps for the knots of each numeric column. A row takes the sum of its entries.
  Matrix vectors = {};

  bool operator==(const Member&) const = default;
};

/// How the first member's balls were grown: on these curves and vectors, at one shared scale.
struct Growth {
  std::vector<LearnedCurve> curves;
  std::vector<Index> min_ball_sizes;  ///< For each class.
  /// Whether the rows were first sorted by a hash of their values, so that their order had no
  /// effect. In files of version 5, they were taken as they came.
  bool is_canonical = false;
  Matrix vectors = {};

  bool operator==(const Growth&) const = default;
};

/// The training rows' labels, for data in which equal training rows say more about a row than the
/// balls do.
struct Repeats {
  double strength = 0;  ///< How many equal rows the members' own prediction counts for.
  /// By class: the rising hashes of its distinct rows, and how often each occurred. Or nothing.
  std::vector<std::vector<std::int64_t>> keys, counts;

  bool operator==(const Repeats&) const = default;
};

/// A run of training steps at one strength of the penalty. The learning rate falls to 0 over it.
struct Descent {
  double strength = 0;
  Index steps = 0;
  Index batch = 0;      ///< The rows that each step draws.
  double pace = 1;      ///< A factor on the learning rate.
  double log_loss = 0;  ///< On the validation rows after it, or 0 if it was not judged.

  bool operator==(const Descent&) const = default;
};

/// What the validation rows chose for all members. It is a record, and prediction does not use it.
struct Recipe {
  std::string start;       ///< The curves that won at first: "ranked", "weighted" or "plain".
  Index rounds = 0;        ///< How often coarse balls gained by being grown again.
  std::string grain = {};  ///< Of the balls that were kept: "coarse", "broad", "fine" or "finest".
  /// Those that trained these balls. The last one also learned from the rows that were held out.
  std::vector<Descent> descents = {};

  bool operator==(const Recipe&) const = default;
};

/// How many `Refinement::usual_lengths` there are, if any.
inline constexpr Index length_quantiles = 201;

struct Refinement {
  double rank_share = 0;  ///< A scaled feature is this much rank, and the rest min-max value.
  double strength = 0;    ///< The lambda of the L2 penalty in training.
  double sharpness = 1;   ///< The calibration: every class cost is multiplied by it.
  std::vector<RankCurve> curves;  ///< One for each feature.
  /// Scaled rows and centres are multiplied by this before they are compared. Without rows, it
  /// stands for the identity.
  Matrix map;
  /// By class, in the order of `ClassTree::balls` and in scaled units.
  std::vector<std::vector<RefinedBall>> balls;

  /// A model that has members predicts with them. `strength`, `map` and `balls` then show the first
  /// one, as nearly as scaled units allow. A file of version 3 or 4 has none.
  std::vector<Member> members = {};
  Growth growth = {};
  Repeats repeats = {};
  /// For each of `Model::columns`, the nats by which shuffling it lengthens the code of a held-out
  /// row's label. Empty where no row could be held out, and in files of version 6 or lower.
  std::vector<double> importances = {};
  /// Whether the members take `CodedRows`, and have vectors where others have one-hot features.
  bool takes_codes = false;
  Recipe recipe = {};  ///< Without descents in files of version 7 or lower.
  /// Evenly spaced quantiles of the held-out rows' code lengths, which novelty is measured against.
  /// Empty where no row could be held out, and in files of version 7 or lower.
  std::vector<double> usual_lengths = {};

  bool operator==(const Refinement&) const = default;
};

}  // namespace mdlgbc
