#pragma once

#include <string>
#include <vector>

#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {

/// A test of one column: a range of numbers, a few categories, or a gap.
struct Condition {
  bool holds(std::span<const double> row) const;

  Input input;
  double coverage = 1;       ///< The share of the described rows that meet it.
  double low = 0, high = 0;  ///< One of them may be infinite.
  double precision = 0;      ///< To which the ends have been rounded, as `write_value` takes it.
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

 private:
  Rule choose(std::vector<Condition> candidates, Index label, const Ball& ball) const;

  const Model& model_;
  std::vector<double> importances_;
  std::vector<Input> main_;
  ClassSpecimens others_;
};

}  // namespace mdlgbc::insight
