#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "mdlgbc/matrix.hpp"
#include "mdlgbc/refinement.hpp"
#include "mdlgbc/variant.hpp"

namespace mdlgbc {

/// The three explanations that compete for a ball: M1, M2 and M3.
enum class LocalModel : std::uint8_t { single_ball = 1, two_ball = 2, core_boundary = 3 };

/// What a ball's rows are sorted by before they are cut: a projection on one of four directions
/// (M2), or the falling distance to the nearest negative (M3). Earlier orders win ties.
enum class Order : std::uint8_t { pca, neg, sb, var, boundary };

std::string_view to_string(LocalModel model);
std::string_view to_string(Order order);

/// What description length decided for one ball. Lengths are in nats.
struct Decision {
  Index size = 0;
  double single_length = 0;  ///< L1.
  double length = 0;         ///< That of the model that won.
  Order order = Order::pca;  ///< Meaningful only where the ball was cut.
  Index cut = 0;             ///< The rows that go to the first child, or 0 for a stable ball.

  bool is_stable() const { return cut == 0; }
  LocalModel model() const {
    if (is_stable()) return LocalModel::single_ball;
    return order == Order::boundary ? LocalModel::core_boundary : LocalModel::two_ball;
  }
  bool operator==(const Decision&) const = default;
};

/// One feature's values over a ball's training rows, in the data's own units.
struct FeatureSummary {
  double mean = 0;
  double deviation = 0;  ///< The standard deviation of those rows.
  double least = 0, most = 0;

  bool operator==(const FeatureSummary&) const = default;
};

/// A stable ball, in scaled units.
struct Ball {
  Index size = 0;
  double radius = 0;
  double mean_safety = 1;  ///< One minus the mean boundary risk; kept so, for its precision near 0.
  std::vector<double> center;
  std::vector<double> variance;
  /// By feature, as a refined fit records them. `center` is then the scaled mean, and `variance` an
  /// estimate. Read them through `Model::summary`, which serves every model.
  std::vector<FeatureSummary> summaries = {};

  double boundary_risk() const { return 1 - mean_safety; }
  bool operator==(const Ball&) const = default;
};

/// Where a decision stands in its tree.
struct TreeLink {
  Index parent = -1;
  Index first_child = -1;  ///< The second child follows it. -1 for a stable ball.
  Index ball = -1;         ///< The position in `ClassTree::balls`. -1 for a ball that was cut.
  Index depth = 0;
};

/// One class: its decisions in breadth-first order, and its stable balls in the same order.
struct ClassTree {
  std::vector<Decision> decisions;
  std::vector<Ball> balls;
  /// For each ball, the sum of its rows' weights, whose mean over all classes is 1. Empty where the
  /// rows had no weights, and each ball counts for its size.
  std::vector<double> ball_weights = {};

  Index size() const { return decisions.front().size; }
  /// The sum of `ball_weights`, or else `size`.
  double weight() const;
  /// One link for each decision.
  std::vector<TreeLink> links() const;
  bool operator==(const ClassTree&) const = default;
};

/// How a numeric column was written, so that another table is read in the same way.
struct Notation {
  /// A boolean is 0 or 1, a date the days since 1970, and a time the seconds since midnight.
  enum class Kind : std::uint8_t { number, boolean, date, time };
  Kind kind = Kind::number;
  char decimal_mark = 0;               ///< '.' or ',', or 0 where the table had no commas.
  std::string unit = {};               ///< Such as "$", "%" or "kg".
  std::optional<bool> day_first = {};  ///< For dates such as 01/02/2024.

  bool operator==(const Notation&) const = default;
};

std::string_view to_string(Notation::Kind kind);

/// How many of a column's commonest categories are a feature each, unless the user says otherwise.
inline constexpr Index default_max_categories = 100;

/// A column of the table that a model was fitted on.
struct Column {
  enum class Role : std::uint8_t { numeric, label, ignored, categorical };
  std::string name;  ///< Empty where the table had no header.
  Role role = Role::numeric;
  /// Whether a reader may fill in a missing value: with the median, or with no category.
  bool allows_missing = false;
  double median = 0;
  std::vector<std::string> categories = {};  ///< Each is one feature, which is 0 or 1.
  Notation notation = {};
  std::vector<std::string> gap_marks = {};  ///< What stands for a gap, beside "NA" and its like.
  /// A refined fit sets these two. Each gives one *extra* feature, and those follow the features of
  /// all columns: 1 for a gap, and a rare category's position in its list, counted from 1.
  bool learns_gaps = false;
  std::vector<std::string> rare_categories = {};

  bool is_input() const { return role == Role::numeric || role == Role::categorical; }
  /// Without its extra features.
  Index feature_count() const {
    return role == Role::numeric ? 1 : role == Role::categorical ? std::ssize(categories) : 0;
  }
  Index extra_feature_count() const {
    return (learns_gaps ? 1 : 0) + (rare_categories.empty() ? 0 : 1);
  }
  /// The `categories`, and then the rare ones.
  std::vector<std::string> all_categories() const;

  bool operator==(const Column&) const = default;
};

std::string_view to_string(Column::Role role);

/// How many features these columns give, the extra ones included.
Index feature_count(const std::vector<Column>& columns);

/// A table's rows under some columns, without one-hot features. A row has the value of each numeric
/// column, with the median for a gap. A *code* follows for each column that has categories or
/// learns gaps: a position in `Column::all_categories`, the next number for a gap, or -1 for
/// neither.
struct CodedRows {
  explicit CodedRows(MatrixView rows) : values(std::move(rows)) {}

  MatrixView values;
};

/// The options of a fit that the rest of its model does not show.
struct FitSettings {
  Index max_categories = 0;  ///< As in `Options`.
  bool is_balanced = false;  ///< Whether the class weights were asked for as "balanced" alone.
  /// These two are recorded only by a refined fit, since no other uses them.
  double effort = 1;
  std::uint64_t random_state = 0;

  bool operator==(const FitSettings&) const = default;
};

/// All that a fit learns. It holds nothing about the device or the threads that made it.
struct Model {
  std::vector<Column> columns;
  std::vector<std::string> classes;
  std::vector<double> minimum;                ///< Of each feature over the training rows.
  std::vector<double> maximum;                ///< Likewise.
  std::vector<double> variance;               ///< Of each scaled feature over the training rows.
  std::vector<ClassTree> trees;               ///< One for each class.
  std::optional<Refinement> refinement = {};  ///< Only after a fit with `Options::refine`.
  /// The labels' type where their text does not show it, as in `Labels::type`.
  std::string label_type = {};
  Variant variant = {};
  Index shared_feature = -1;  ///< Under a shared scale, the feature with the widest range.
  std::vector<double> class_weights = {};  ///< One for each class, or none.
  FitSettings fitted_with = {};
  std::vector<std::string> absent_classes = {};  ///< As in `Options`.

  Index feature_count() const { return std::ssize(minimum); }
  Index class_count() const { return std::ssize(classes); }
  Index row_count() const;
  Index ball_count() const;
  bool has_row_weights() const { return !trees.empty() && !trees[0].ball_weights.empty(); }
  /// The position of a class's first ball among the balls of all classes.
  Index first_ball(Index label) const;
  /// Its name or, without a header, such as "column 3".
  std::string column_name(Index column) const;
  /// Such as "alcohol", "colour=red", "age is missing" or, without a header, "column 3".
  std::vector<std::string> feature_names() const;
  /// A scaled value of a feature in the data's own units.
  double unscale(Index feature, double scaled) const;
  /// Half the width, in the data's own units, of the scaled interval `center` +- `deviation`.
  double unscale_deviation(Index feature, double center, double deviation) const;
  /// A feature over the rows of one of the model's balls. Where the ball has `summaries`, the range
  /// holds all its rows. Elsewhere it follows from the deviation, and holds two in three at least.
  FeatureSummary summary(const Ball& ball, Index feature) const;
  /// False for a refined model from a file of version 6 or lower. Its balls were summarized by
  /// rank, so a `summary` has a typical value in place of the mean, and a rough deviation.
  bool knows_means() const { return !refinement || !trees[0].balls[0].summaries.empty(); }
  bool operator==(const Model&) const = default;
};

}  // namespace mdlgbc
