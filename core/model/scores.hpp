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
  /// That of each class against the rest, averaged over the classes that some of the rows have and
  /// some lack. Of two classes, it is that of the second.
  std::optional<double> auc = {};
  std::vector<double> hits =
      {};  ///< For each of the truth's classes, its rows that were predicted.
  std::vector<double> predictions = {};  ///< For each of the model's, the rows that it was given.
};

/// A class is predicted where its probability is at least this, and else the likeliest other one.
struct Threshold {
  Index label;
  double probability;
};

/// Each row's predicted class. Without a threshold, that is the cheapest.
std::vector<Index> decide(const Matrix& costs, std::optional<Threshold> threshold);

/// Scores class costs against the truth, which may hold classes that the model does not know.
/// Each row counts by its weight.
Scores score(const Matrix& costs, const std::vector<std::string>& classes, const Labels& truth,
             std::optional<Threshold> threshold = {});

/// The position of a class that a user names. Throws `InputError`, with the classes, if it is none.
Index class_named(const std::vector<std::string>& classes, const std::string& name);

/// For each of the truth's classes, its position in `classes`, or one past them for an unknown one.
/// Spellings match, so that "1.0" is the class "1", and "TRUE" the class "True".
std::vector<Index> match_classes(const std::vector<std::string>& classes, const Labels& truth);

struct Spread {
  double mean = 0;
  double deviation = 0;  ///< Of the population.
};

Spread spread(std::span<const double> values);

}  // namespace mdlgbc
