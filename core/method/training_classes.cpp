#include "core/method/training_classes.hpp"

#include <numeric>

#include "core/model/scaling.hpp"

namespace mdlgbc {

TrainingClasses::TrainingClasses(const Labels& labels, Index features, const Variant& variant)
    : features_(features), variant_(variant), names_(labels.classes()), labels_(labels.codes()) {
  const Index n = rows(), classes = std::ssize(names_);
  class_begin_.assign(classes + 1, 0);
  for (const std::int32_t label : labels_) ++class_begin_[label + 1];
  for (Index c = 0; c < classes; ++c) {
    const Index size = class_begin_[c + 1];
    const Index least =
        variant.min_ball_size > 0 ? variant.min_ball_size : min_ball_size(size, features);
    terms_.push_back({features, n - size, least, class_length(size, n, classes), variant.parts});
  }
  std::partial_sum(class_begin_.begin(), class_begin_.end(), class_begin_.begin());
  by_class_.resize(n);
  std::vector<Index> next = class_begin_;
  for (Index i = 0; i < n; ++i) by_class_[next[labels_[i]]++] = static_cast<RowId>(i);
}

Model TrainingClasses::blank_model(std::vector<double> minimum, std::vector<double> maximum) const {
  Model blank;
  blank.minimum = std::move(minimum);
  blank.maximum = std::move(maximum);
  blank.columns.resize(features_);
  blank.classes = names_;
  blank.variant = variant_;
  choose_shared_feature(blank);
  return blank;
}

}  // namespace mdlgbc
