#pragma once

#include <string>
#include <vector>

#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {

/// A test of one column: a range of numbers, a few categories, or a gap.
struct Condition {
  bool holds(std::span<const double> row) const;

  Input input;
  double coverage = 1;  ///< The share of the described rows that meet it.
  double low = 0, high = 0;
  double precision = 0;  ///< To which the ends have been rounded, as `write_value` takes it.
  std::vector<Index> categories = {};  ///< As `Input::category` numbers them.
  bool is_gap = false;
};

/// Conditions that must all hold.
struct Rule {
  bool holds(std::span<const double> row) const;
  /// Such as "job is cook; income 40 to 90". With `hedges`, a condition that some of the described
  /// rows fail says "mostly".
  std::string words(bool hedges) const;

  std::vector<Condition> conditions;
};

/// Describes balls by the model's main columns. Each next condition is the one that rules out the
/// most of the other rows that are left, those of other classes above all. An important column is
/// preferred.
class Describer {
 public:
  /// The model must outlive it. `importances` are shares, one for each of `Model::columns`.
  Describer(const Model& model, const std::vector<double>& importances);

  std::string describe(Index label, const Ball& ball) const;
  /// Most of the group's rows meet each of its conditions.
  Rule rule_for(Index label, const Group& group) const;
  /// The share of the class among the specimens that fit a rule, over its share among all rows.
  double lift(Index label, const Rule& rule) const;

 private:
  Rule choose(std::vector<Condition> candidates, Index label, const Group& group) const;

  const Model& model_;
  std::vector<double> importances_;
  std::vector<Input> inputs_, main_;
  ClassSpecimens others_;
};

/// A group among those that a report or a picture names.
struct MainGroup {
  Index label;
  std::string tag;  ///< "A", "B" and so on.
  Group group;
  Rule rule;
};

/// The `main_branches` of the first 40 classes, about sixteen in all. Branches of one class that
/// have the same rule are joined. One is left out if its rule does not favour its class, or is
/// another class's already. A class with no branch left is one group.
std::vector<MainGroup> main_groups(const Model& model, const std::vector<double>& importances);

}  // namespace mdlgbc::insight
