#include "core/insight/majority.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/base/random.hpp"
#include "core/base/take_rows.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::insight {
namespace {

/// The rows drawn from each side start at the first number, and double. They reach the second only
/// while the model seems no better than the majority.
constexpr Index first_draw = 8, last_draw = 2048;
/// A model must get rid of this share of the majority's errors to count as better.
constexpr double least_gain_share = 0.05;
/// With fewer rows, refinement is no more likely to help than to harm.
constexpr Index least_checked_rows = 50;
/// A lead that is not yet certain is accepted once one row in this many has been predicted.
constexpr Index rows_per_draw = 32;

/// The majority class's rows or all the others, of which a growing random sample is predicted.
class Side {
 public:
  std::vector<RowId> row_ids;

  void predict_up_to(Index count, const LabelFunction& predict, MatrixView features,
                     const Labels& labels) {
    const Index first = drawn_, size = std::ssize(row_ids);
    for (; drawn_ < smaller(count, size); ++drawn_)
      std::swap(row_ids[drawn_], row_ids[drawn_ + draw(3, drawn_) % (size - drawn_)]);
    const auto fresh = std::span(row_ids).subspan(first, drawn_ - first);
    if (fresh.empty()) return;
    for (std::size_t k = 0; const Index label : predict(take_rows(features, fresh)))
      right_ += label == labels.codes()[fresh[k++]] ? 1 : 0;
  }

  Index drawn() const { return drawn_; }
  /// An estimate of the rows that the model gets right, and that estimate's variance.
  double right() const { return right_ * rows() / static_cast<double>(drawn_); }
  double variance() const {
    const auto drawn = static_cast<double>(drawn_);
    const double share = (right_ + 1) / (drawn + 2);
    return rows() * (rows() - drawn) * share * (1 - share) / drawn;
  }
  double rows() const { return static_cast<double>(row_ids.size()); }

 private:
  Index drawn_ = 0;
  double right_ = 0;
};

}  // namespace

std::optional<std::string> warn_of_majority(const Model& model, const LabelFunction& predict,
                                            MatrixView features, const Labels& labels,
                                            std::string_view refine_flag) {
  // Weights give up accuracy on purpose.
  if (model.refinement || model.class_count() < 2 || labels.size() < least_checked_rows ||
      !model.class_weights.empty() || model.has_row_weights())
    return std::nullopt;
  const Index majority =
      std::ranges::max_element(model.trees, {}, &ClassTree::size) - model.trees.begin();
  Side own, others;
  for (RowId row = 0; row < labels.size(); ++row)
    (labels.codes()[row] == majority ? own : others).row_ids.push_back(row);
  for (Index count = first_draw; count <= last_draw; count *= 2) {
    for (Side* side : {&own, &others}) side->predict_up_to(count, predict, features, labels);
    const double lead =
        own.right() + others.right() - own.rows() - least_gain_share * others.rows();
    const bool is_certain = square(lead) > 4 * (own.variance() + others.variance());
    const bool has_seen_enough =
        count == last_draw || (count >= 64 && 2 * count * rows_per_draw >= labels.size());
    if (lead > 0 && (is_certain || has_seen_enough)) return std::nullopt;
  }
  const double all = own.rows() + others.rows(), right = own.right() + others.right();
  return fmt::format(
      "the model is right on {}{:.1f}% of its own training rows, and always answering {} would be "
      "right on {:.1f}%; the paper's rule is weak on such data, so try {}",
      own.drawn() + others.drawn() < labels.size() ? "about " : "", 100 * right / all,
      io::quote(model.classes[majority]), 100 * own.rows() / all, refine_flag);
}

}  // namespace mdlgbc::insight
