// What cv and evaluate say beside their scores: the majority's share, and each class's recall and
// precision.
#pragma once

#include <string>
#include <vector>

#include "api/cli/console.hpp"
#include "core/model/scores.hpp"

namespace mdlgbc::cli {

/// For a score that some rows do not define.
Json json_or_null(std::optional<double> score);
std::string score_or_dash(std::optional<double> score);

class Recall {
 public:
  Recall(const Labels& truth, std::string label_name);

  /// Adds the hits on some of the truth's rows, whose labels are `part`, by a model of these
  /// classes.
  void add(const Scores& scores, const std::vector<std::string>& of_model, const Labels& part);

  void add_to(Json& json) const;
  void print() const;
  /// A notice, where always answering the commonest class would do as well.
  void compare_with_majority(bool is_refined) const;

  const std::vector<std::string>& classes() const { return classes_; }
  Index rows(Index label) const { return rows_[label]; }
  double recall(Index label) const;
  /// None for a class that was never predicted.
  std::optional<double> precision(Index label) const;
  Index majority() const;
  double majority_share() const;

 private:
  std::string label_name_;
  std::vector<std::string> classes_;
  std::vector<Index> rows_;
  std::vector<double> totals_, hits_, predictions_;  ///< By weight.
};

}  // namespace mdlgbc::cli
