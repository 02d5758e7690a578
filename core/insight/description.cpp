#include "core/insight/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>
#include <tuple>

#include "core/base/top_k.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/words.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::insight {
namespace {

constexpr std::size_t most_conditions = 4, most_values = 3;
/// A condition should hold for this share of the ball's rows, and says "mostly" below the second.
constexpr double enough_rows = 0.8, nearly_all_rows = 0.95;
/// A further one must rule out this share of the rows that are left.
constexpr double least_gain = 0.2;
/// What a row of the ball's own class counts for, beside one of another.
constexpr double own_class_weight = 0.2;

/// What a ball's rows have in one column: a range, or a few values.
class Condition {
 public:
  Condition(const Model& model, const Input& input, const Ball& ball)
      : model_(&model), input_(&input) {
    if (input.is_continuous()) {
      std::tie(low_, high_) = range(ball);
      return;
    }
    const auto share_of = [&](Index value) { return share(ball, value); };
    const std::vector<Index> values = top_k(input.count + 1, most_values, share_of);
    for (coverage_ = 0; coverage_ < enough_rows && values_.size() < values.size();)
      coverage_ += share_of(values_.emplace_back(values[values_.size()]));
  }

  double coverage() const { return coverage_; }

  /// About what share of another ball's rows meet it.
  double passes(const Ball& other) const {
    double passing = 0;
    for (const Index value : values_) passing += share(other, value);
    if (!values_.empty()) return passing;
    // Half of this is for lying elsewhere. By overlap alone, any narrow range would seem telling.
    const auto [low, high] = range(other);
    const double overlap = std::min(high, high_) - std::max(low, low_), middle = (low_ + high_) / 2;
    if (overlap < 0) return 0;
    return ((high > low ? overlap / (high - low) : 1) + (middle >= low && middle <= high ? 1 : 0)) /
           2;
  }

  std::string words() const {
    const std::string name = io::printable(input_->name);
    const Column& column = *input_->column;
    if (values_.empty()) {
      const double low = model_->unscale(input_->first, low_),
                   high = model_->unscale(input_->first, high_), precision = (high - low) / 5;
      const std::string from = write_value(column, low, precision),
                        to = write_value(column, high, precision);
      return from == to ? fmt::format("{} is {}", name, from)
                        : fmt::format("{} {}{} to {}", name,
                                      io::is_digit(name.back()) ? "from " : "", from, to);
    }
    std::string text = name + (coverage_ < nearly_all_rows ? " is mostly " : " is ");
    for (const Index& value : values_) {
      text += &value == &values_.front() ? "" : &value == &values_.back() ? " or " : ", ";
      if (input_->is_categorical()) {
        text += value == input_->count ? "missing/rare" : io::printable(column.categories[value]);
      } else {
        text +=
            write_value(column, (value == 0 ? model_->maximum : model_->minimum)[input_->first]);
      }
    }
    return text;
  }

 private:
  std::pair<double, double> range(const Ball& ball) const {
    const Index j = input_->first;
    const double half = half_range(ball.variance[j]), top = scaled_top(*model_, j);
    return {std::clamp(ball.center[j] - half, 0.0, top),
            std::clamp(ball.center[j] + half, 0.0, top)};
  }

  /// The value after the column's last feature is that of the rows that have none of them.
  double share(const Ball& ball, Index value) const {
    if (value < input_->count) return share_at_top(*model_, ball, input_->first + value);
    double rest = 1;
    for (Index other = 0; other < input_->count; ++other) rest -= share(ball, other);
    return std::max(rest, 0.0);
  }

  const Model* model_;
  const Input* input_;
  double low_ = 0, high_ = 0, coverage_ = 0.9;
  std::vector<Index> values_;
};

std::string tag_of(std::size_t position) {
  const std::string letter(1, static_cast<char>('A' + position % 26));
  return position < 26 ? letter : tag_of(position / 26 - 1) + letter;
}

}  // namespace

Describer::Describer(const Model& model)
    : model_(model), inputs_(inputs_of(model)), others_(sample_balls(model, 200)) {}

std::string Describer::describe(Index label, const Ball& ball) const {
  return describe(label, ball, own_class_weight);
}

std::string Describer::describe_class(Index label) const {
  const ClassTree& tree = model_.trees[label];
  Ball whole{.center = class_mean(tree), .variance = std::vector<double>(model_.feature_count())};
  for (const Ball& ball : tree.balls) {
    const double share = static_cast<double>(ball.size) / static_cast<double>(tree.size());
    for (Index j = 0; j < model_.feature_count(); ++j) {
      const double offset = ball.center[j] - whole.center[j];
      whole.variance[j] += share * (ball.variance[j] + offset * offset);
    }
  }
  return describe(label, whole, 0);
}

std::string Describer::describe(Index label, const Ball& ball, double own_weight) const {
  std::vector<double> left;  // The rows that each other ball still stands for.
  for (const SampledBall& other : others_)
    left.push_back(other.ball == &ball ? 0 : other.rows * (other.label == label ? own_weight : 1));
  const double at_first = std::reduce(left.begin(), left.end());
  std::vector<Condition> conditions;
  Matrix passing(std::ssize(inputs_), std::ssize(others_));
  for (const Input& input : inputs_) {
    const Index row = std::ssize(conditions);
    const Condition& condition = conditions.emplace_back(model_, input, ball);
    for (Index k = 0; k < passing.cols(); ++k) passing(row, k) = condition.passes(*others_[k].ball);
  }
  std::string text;
  std::vector<Index> open = columns::first_rows(std::ssize(conditions));
  for (std::size_t count = 0; count < most_conditions && !open.empty(); ++count) {
    const double before = std::reduce(left.begin(), left.end());
    const auto gain = [&](Index i) {
      const double after =
          std::inner_product(left.begin(), left.end(), passing.row(i).begin(), 0.0);
      return before > 0 ? conditions[i].coverage() - after / before : 0;
    };
    const Index best = std::ranges::max(open, {}, gain);
    if (count > 0 && (gain(best) < least_gain || (count > 1 && before < 0.02 * at_first))) break;
    text += (count > 0 ? "; " : "") + conditions[best].words();
    for (Index k = 0; k < passing.cols(); ++k) left[k] *= passing(best, k);
    std::erase(open, best);
  }
  return text;
}

std::vector<MainBall> main_balls(const Model& model) {
  const Describer describer(model);
  const Index each = std::clamp<Index>(12 / model.class_count(), 1, 5);
  std::vector<MainBall> found;
  for (Index label = 0; label < std::min<Index>(model.class_count(), 40); ++label) {
    const std::vector<Ball>& balls = model.trees[label].balls;
    for (const Index ball :
         top_k(std::ssize(balls), each, [&](Index ball) { return balls[ball].size; }))
      found.push_back({label, ball, tag_of(found.size()), describer.describe(label, balls[ball])});
  }
  return found;
}

}  // namespace mdlgbc::insight
