#pragma once

#include <span>
#include <vector>

#include "core/method/formulas.hpp"
#include "core/model/layout.hpp"
#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// The training rows' labels, and all that follows from those and the number of features.
class TrainingClasses {
 public:
  TrainingClasses(const Labels& labels, Index features, const Variant& variant);

  Index rows() const { return std::ssize(labels_); }
  Index features() const { return features_; }
  Index classes() const { return std::ssize(terms_); }
  std::span<const std::int32_t> labels() const { return labels_; }
  const ClassTerms& terms(Index label) const { return terms_[label]; }
  void set_min_ball_size(Index label, Index size) { terms_[label].min_ball_size = size; }

  /// All rows by class, in input order within each: the root balls, one after the other.
  std::span<const RowId> rows_by_class() const { return by_class_; }
  Index class_begin(Index label) const { return class_begin_[label]; }
  std::span<const RowId> class_rows(Index label) const {
    return rows_by_class().subspan(class_begin_[label],
                                   class_begin_[label + 1] - class_begin_[label]);
  }

  /// Checks the rows, finds their ranges, and returns the `blank_model` of those. Throws
  /// `InputError` for an empty table, a value that is not finite, or too few or many labels.
  Model unfitted_model(const FeatureRows& features, int threads) const;
  /// The model of rows with these ranges. It can scale them, but has no variances and no trees.
  Model blank_model(std::vector<double> minimum, std::vector<double> maximum) const;

 private:
  Index features_;
  Variant variant_;
  std::vector<std::string> names_;
  std::vector<std::int32_t> labels_;
  std::vector<RowId> by_class_;
  std::vector<Index> class_begin_;
  std::vector<ClassTerms> terms_;
};

}  // namespace mdlgbc
