#include "core/columns/new_row_doubts.hpp"

#include <fmt/core.h>

#include <cmath>

#include "core/base/random.hpp"
#include "core/columns/dates.hpp"
#include "core/io/text.hpp"
#include "core/model/layout.hpp"
#include "core/model/wild_values.hpp"

namespace mdlgbc::columns {
namespace {

/// A table is screened by so many rows, spread evenly. Shares of gaps need some rows at least.
constexpr Index screened_rows = 200, least_judged_rows = 10;
/// A count must be so high that its chance is under e to minus this.
constexpr double least_surprise = 8;
/// A column that had no category in more of the training rows than this may well have none at all.
constexpr double most_blank_share = 0.95;
/// Over this share of a column's values, and this many of them, must be far outside its range.
constexpr double least_far_share = 0.1;
constexpr Index least_far_values = 3;
/// However few the values are, it is enough that most lie so many spans outside.
constexpr double remote_spans = 10;

double share(Index count, Index all) {
  return static_cast<double>(count) / static_cast<double>(all);
}

/// By Chernoff's bound, for `all` draws that each have the `expected` chance.
bool is_beyond_chance(Index count, Index all, double expected) {
  const auto surprise = [&](Index part, double chance) {
    return part == 0 ? 0 : static_cast<double>(part) * log(share(part, all) / chance);
  };
  return share(count, all) > expected &&
         surprise(count, expected) + surprise(all - count, 1 - expected) > least_surprise;
}

/// One of the model's input columns, and what the judged rows hold in it.
class WatchedColumn {
 public:
  /// `feature` is the column's first, and `place` is where a row has its value.
  WatchedColumn(const Model& model, Index column, Index feature, Index place)
      : model_(model),
        position_(column),
        feature_(feature),
        place_(place),
        is_numeric_(model.columns[column].role == Column::Role::numeric) {
    if (!is_numeric_) return;
    const double least = model.minimum[feature], most = model.maximum[feature], span = most - least;
    // Another unit multiplies the values, which takes them far from the range for the size of its
    // nearer end, if not for its span.
    near_ = {least - smaller(span, fabs(least)) / 2, most + smaller(span, fabs(most)) / 2};
    if (is_date()) near_ = {least - span, most + span};  // Later rows have later dates.
    if (span > 0) reachable_ = {least - remote_spans * span, most + remote_spans * span};
  }

  Index place() const { return place_; }
  /// Whether so many screened rows leave room for a verdict on all.
  bool is_suspect(Index rows) const {
    return 3 * (missing_ + strange_) > rows ||
           (is_numeric_ && strange_ > 0 && share(strange_, rows - missing_) > least_far_share / 2);
  }
  void start_again() { missing_ = strange_ = remote_ = 0; }

  void look_at(double x) {
    if (near_.holds(x)) return;
    if (std::isnan(x)) {
      ++missing_;
      return;
    }
    if (strange_++ == 0 || (remote_ == 0 && !reachable_.holds(x))) example_ = x;
    remote_ += reachable_.holds(x) ? 0 : 1;
  }

  /// Once it has looked at so many rows. `unseen_text` is an example, for a categorical column.
  std::optional<Notice> verdict(Index rows, std::string_view unseen_text) const {
    const Index blank = missing_ + (is_numeric_ ? 0 : strange_);
    if (rows >= least_judged_rows && 2 * blank > rows) {
      const double expected = is_numeric_ ? share_of_gaps() : share_without_category();
      const bool hardly_counted = !is_numeric_ && expected > most_blank_share;
      if (!hardly_counted && 2 * share(blank, rows) > 1 + expected &&
          is_beyond_chance(blank, rows, expected))
        return 2 * missing_ >= blank ? mostly_missing(rows) : mostly_unseen(rows, unseen_text);
    }
    if (!is_numeric_ || strange_ == 0) return std::nullopt;
    const Index present = rows - missing_;
    // A new row is the least or the greatest of all with this chance.
    const bool are_far = strange_ >= least_far_values &&
                         share(strange_, present) > least_far_share &&
                         is_beyond_chance(strange_, present, share(2, model_.row_count() + 2));
    const bool are_remote =
        2 * remote_ > present && (present == rows || remote_ >= least_far_values);
    return are_far || are_remote ? std::optional(out_of_range(present)) : std::nullopt;
  }

 private:
  const Column& column() const { return model_.columns[position_]; }
  bool is_date() const { return column().notation.kind == Notation::Kind::date; }
  std::string name() const {
    return column().name.empty() ? model_.column_name(position_)
                                 : "column " + io::quote(column().name);
  }

  /// The mean of a measure of the balls, by their rows.
  template <typename Measure>
  double mean_over_balls(const Measure& measure) const {
    double sum = 0;
    for (const ClassTree& tree : model_.trees) {
      for (const Ball& ball : tree.balls) sum += static_cast<double>(ball.size) * measure(ball);
    }
    return sum / static_cast<double>(model_.row_count());
  }

  /// Of new rows like the training rows. The categories that had one row stand for the unseen ones,
  /// as in the Good-Turing estimate.
  double share_without_category() const {
    double known = 0;
    for (Index j = feature_; j < feature_ + column().feature_count(); ++j) {
      const double own =
          mean_over_balls([&](const Ball& ball) { return model_.summary(ball, j).mean; });
      known += own * static_cast<double>(model_.row_count()) > 1.5 ? own : 0;
    }
    return larger(1 - known, 0.0);
  }

  /// Only a model that learns gaps has counted them. In any other they took the median, and where
  /// many did, some ball holds no other value. Cantelli's inequality then bounds every ball's
  /// share.
  double share_of_gaps() const {
    for (const CodedColumn& own : Layout(model_.columns).coded) {
      if (own.column == position_)
        return mean_over_balls(
            [&](const Ball& ball) { return model_.summary(ball, own.gap_feature).mean; });
    }
    if (takes_codes(model_)) return 0;
    const double grain = 1e-8 * (model_.maximum[feature_] - model_.minimum[feature_]);
    bool was_common = false;
    const double most = mean_over_balls([&](const Ball& ball) {
      const FeatureSummary own = model_.summary(ball, feature_);
      const double distance = fabs(own.mean - column().median);
      if (distance > grain) return 1 / (1 + square(distance / larger(own.deviation, grain)));
      was_common = was_common || (own.deviation <= grain && ball.size > 1);
      return 1.0;
    });
    return was_common ? most : 0;
  }

  static std::string percent(Index count, Index all) {
    return count == all ? "all" : fmt::format("{:.0f}%", floor(100 * share(count, all)));
  }
  Notice mostly_missing(Index rows) const {
    return {fmt::format("{} is missing in {} of the rows, which {}", name(),
                        percent(missing_, rows),
                        column().learns_gaps ? "is far more than in training"
                        : is_numeric_        ? "take its training median"
                                             : "count as none of its categories")};
  }
  Notice mostly_unseen(Index rows, std::string_view text) const {
    return {
        fmt::format("{} holds none of the model's categories in {} of the rows: it has such as {}, "
                    "and the model {}",
                    name(), percent(strange_, rows), io::quote(text),
                    column().categories.empty() ? "none" : io::quote(column().categories[0]))};
  }
  Notice out_of_range(Index present) const {
    const auto write = [&](double x) {
      return is_date() ? write_date(x) : fmt::format("{:.6g}", x);
    };
    return {fmt::format(
        "{} is far outside its training range of {} to {} in {} of its values, such as {}; check "
        "{}",
        name(), write(model_.minimum[feature_]), write(model_.maximum[feature_]),
        percent(strange_, present), write(example_), is_date() ? "the dates" : "its units")};
  }

  const Model& model_;
  Index position_, feature_, place_;
  bool is_numeric_;
  Range near_{0, infinity};  ///< By default, the positions of known categories.
  Range reachable_{-infinity, infinity};
  /// The strange values are the unseen categories, or the numbers that are not near the range.
  Index missing_ = 0, strange_ = 0, remote_ = 0;
  double example_ = 0;
};

/// `unseen_texts` is null where `values` are the features.
std::vector<Notice> watch(const Model& model, const MatrixView& values,
                          const std::vector<std::string>* unseen_texts) {
  std::vector<WatchedColumn> watched;
  std::vector<std::string_view> examples;
  for (Index i = 0, feature = 0; i < std::ssize(model.columns);
       feature += model.columns[i++].feature_count()) {
    const Column& column = model.columns[i];
    if (unseen_texts != nullptr ? !column.is_input() : column.role != Column::Role::numeric)
      continue;
    watched.emplace_back(model, i, feature, unseen_texts != nullptr ? i : feature);
    examples.push_back(unseen_texts != nullptr ? std::string_view((*unseen_texts)[i]) : "");
  }
  // The outline of a model has no balls to tell what is usual.
  if (values.rows() == 0 || model.trees.empty()) return {};
  const Index rows = smaller(values.rows(), screened_rows);
  std::vector<double> buffer;
  for (Index k = 0; k < rows; ++k) {
    // One from each of so many stretches, at a place that no period of the table keeps in step
    // with.
    const Index first = k * values.rows() / rows, size = (k + 1) * values.rows() / rows - first;
    const double* row = values.row(first + static_cast<Index>(draw(0, k) % size), buffer);
    for (WatchedColumn& column : watched) column.look_at(row[column.place()]);
  }
  std::vector<Notice> notices;
  for (std::size_t i = 0; i < watched.size(); ++i) {
    WatchedColumn& column = watched[i];
    if (!column.is_suspect(rows)) continue;
    column.start_again();
    for (Index row = 0; row < values.rows(); ++row) column.look_at(values(row, column.place()));
    if (const std::optional<Notice> found = column.verdict(values.rows(), examples[i]))
      notices.push_back(*found);
  }
  return notices;
}

}  // namespace

std::vector<Notice> doubt_new_rows(const Model& model, const Dataset& data) {
  return watch(model, data.values, &data.unseen_texts);
}

std::vector<Notice> doubt_new_features(const Model& model, const MatrixView& features) {
  return features.cols() == Layout(model.columns).plain_features ? watch(model, features, nullptr)
                                                                 : std::vector<Notice>();
}

}  // namespace mdlgbc::columns
