// The paper's protocol: scikit-learn's folds and scores.
#pragma once

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// The fold in which each row is tested, exactly as scikit-learn's
/// `StratifiedKFold(folds, shuffle=True, random_state=seed)` deals them.
std::vector<int> stratified_folds(const Labels& labels, int folds, std::uint32_t seed);

/// The same for labels that have groups, each of which is tested in one fold.
std::vector<int> grouped_folds(const Labels& labels, int folds, std::uint32_t seed);

/// How many rows have a copy, with the same values and label, in another fold.
Index count_copies_across_folds(MatrixView rows, const Labels& labels, std::span<const int> folds);

struct Scores {
  double accuracy = 0;
  double macro_f1 = 0;  ///< Over the classes that occur in the truth or the predictions.
  double log_loss = 0;  ///< With probabilities held above 2^-52, as in scikit-learn.
  std::vector<double> hits =
      {};  ///< For each of the truth's classes, its rows that were predicted.
};

/// Scores class costs against the truth, which may hold classes that the model does not know.
/// Each row counts by its weight.
Scores score(const Matrix& costs, const std::vector<std::string>& classes, const Labels& truth);

/// The AUC of each class against the rest, averaged over those classes that some of the rows have
/// and some lack. Of two classes, it is that of the second. `truth` has positions among the
/// classes.
std::optional<double> area_under_roc(const Matrix& probabilities, std::span<const Index> truth);

/// For each of the truth's classes, its position in `classes`, or one past them for an unknown one.
/// Spellings match, so that "1.0" is the class "1", and "TRUE" the class "True".
std::vector<Index> match_classes(const std::vector<std::string>& classes, const Labels& truth);

struct Spread {
  double mean = 0;
  double deviation = 0;  ///< Of the population.
};

Spread spread(std::span<const double> values);

}  // namespace mdlgbc
