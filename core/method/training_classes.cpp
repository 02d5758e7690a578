#include "core/method/training_classes.hpp"

#include <fmt/core.h>

#include <atomic>
#include <mutex>
#include <numeric>

#include "core/base/threads.hpp"
#include "core/model/scaling.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {

TrainingClasses::TrainingClasses(const Labels& labels, Index features, const Variant& variant)
    : features_(larger<Index>(features, 0)),
      variant_(variant),
      names_(labels.classes()),
      labels_(labels.codes()) {
  const Index n = rows(), classes = std::ssize(names_);
  class_begin_.assign(classes + 1, 0);
  for (const std::int32_t label : labels_) ++class_begin_[label + 1];
  for (Index c = 0; c < classes; ++c) {
    const Index size = class_begin_[c + 1];
    const Index least =
        variant.min_ball_size > 0 ? variant.min_ball_size : min_ball_size(size, features_);
    terms_.push_back({features_, n - size, least,
                      class_length(static_cast<double>(size), n, classes), variant.parts});
  }
  std::partial_sum(class_begin_.begin(), class_begin_.end(), class_begin_.begin());
  by_class_.resize(n);
  std::vector<Index> next = class_begin_;
  for (Index i = 0; i < n; ++i) by_class_[next[labels_[i]]++] = static_cast<RowId>(i);
}

Model TrainingClasses::unfitted_model(const FeatureRows& features, int threads) const {
  const Index n = features.rows(), d = features.cols();
  if (n > max_rows) throw InputError(fmt::format("{} rows are past the limit of {}", n, max_rows));
  if (n <= 0 || d <= 0) check_values(features.stored());
  std::vector<double> minimum(d, infinity), maximum(d, -infinity);
  std::mutex mutex;
  std::atomic<bool> is_finite = true;
  // Narrow rows that lie one after the other are read several at a time, as one wide row.
  const Index together = features.as_one_block().empty() ? 1 : ceil_div(256, d);
  for_each_block(n, d, threads, [&](Index begin, Index end) {
    std::vector<double> buffer, least(together * d, infinity), most(together * d, -infinity);
    for (Index i = begin; i < end; i += together) {
      const double* const values = features.row(i, buffer);
      const Index count = smaller(together, end - i) * d;
      if (!are_finite(values, count)) return is_finite.store(false);
      for (Index j = 0; j < count; ++j) {
        least[j] = smaller(least[j], values[j]);
        most[j] = larger(most[j], values[j]);
      }
    }
    const std::lock_guard lock(mutex);
    for (Index j = 0; j < together * d; ++j) {  // No -0 reaches the model file.
      minimum[j % d] = smaller(minimum[j % d], least[j] + 0.0);
      maximum[j % d] = larger(maximum[j % d], most[j] + 0.0);
    }
  });
  if (!is_finite) check_values(features.stored());
  if (rows() != n) throw InputError(fmt::format("there are {} rows but {} labels", n, rows()));
  return blank_model(std::move(minimum), std::move(maximum));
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
