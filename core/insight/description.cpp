#include "core/insight/description.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <numeric>

#include "core/base/top_k.hpp"
#include "core/insight/importance.hpp"
#include "core/insight/words.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::insight {
namespace {

constexpr Index most_conditions = 4, most_categories = 3;
/// A condition holds for this share of the described rows at least.
constexpr double least_coverage = 2.0 / 3;
/// A further condition must rule out this much more of the other rows than of the described ones.
constexpr double least_gain = 0.1;
/// What a row of the described class counts for, beside one of another.
constexpr double own_class_weight = 0.2;
/// A share this near to 1 is 1, but for its rounding.
constexpr double all_rows = 1 - 1e-6;
constexpr Index other_specimens = 600;

/// Its ends are rounded outwards to digits that can be written, so it is true as it is printed.
Condition range_of(const Input& input, double low, double high, double coverage) {
  constexpr double slack = 1e-4;  // For the rounding of a model's numbers.
  if (input.is_whole) {
    low = std::ceil(low - slack);
    high = std::max(low, std::floor(high + slack));
  }
  const double precision = low < high ? std::max(high / 20 - low / 20, input.is_whole ? 1.0 : 0.0)
                                      : usual_precision(*input.column, low),
               step = last_place(*input.column, precision), reach = low < high ? slack : 0.5;
  if (!std::isfinite(low / step) || !std::isfinite(high / step))
    return {input, coverage, low, high, precision};
  const double from = std::floor(low / step + reach) * step;
  return {input, coverage, from, low < high ? std::ceil(high / step - reach) * step : from,
          precision};
}

/// Returns whether the group mostly has a gap in the column, so that nothing else can be said of
/// it.
bool add_gap(const Model& model, const Input& input, const Group& group,
             std::vector<Condition>& candidates) {
  const double share = input.column->learns_gaps ? group.mean(model, input.coded->gap_feature) : 0;
  if (share >= least_coverage)
    candidates.push_back({.input = input, .coverage = share, .is_gap = true});
  return share >= least_coverage;
}

/// The commoner value of a number that has two, or the commonest one, two and three categories.
void add_discrete(const Model& model, const Input& input, const Group& group,
                  std::vector<Condition>& candidates) {
  std::vector<double> shares;
  for (Index j = input.first; j < input.first + input.count; ++j)
    shares.push_back(share_at_top(model, j, group.mean(model, j)));
  shares.push_back(1 - std::accumulate(shares.begin(), shares.end(), 0.0));
  Condition condition{input, 0};
  for (const Index k :
       top_k(std::ssize(shares), most_categories, [&](Index i) { return shares[i]; })) {
    if (!input.is_categorical()) {
      const double value = (k == 0 ? model.maximum : model.minimum)[input.first];
      return candidates.push_back(range_of(input, value, value, shares[k]));
    }
    condition.categories.push_back(k);
    condition.coverage += shares[k];
    candidates.push_back(condition);
    if (condition.coverage >= all_rows) return;
  }
}

std::string condition_in_words(const Condition& condition, bool hedges) {
  const Column& column = *condition.input.column;
  const std::string name = io::printable(condition.input.name);
  std::string text = name + (hedges && condition.coverage < all_rows ? " is mostly " : " is ");
  if (condition.is_gap) return text + "missing";
  if (!condition.input.is_categorical()) {
    if (condition.high == infinity)
      return text + "at least " + write_value(column, condition.low, condition.precision);
    if (condition.low == -infinity)
      return text + "at most " + write_value(column, condition.high, condition.precision);
    const std::string from = write_value(column, condition.low, condition.precision),
                      to = write_value(column, condition.high, condition.precision);
    return from == to ? text + from
                      : fmt::format("{} {}{} to {}", name, io::is_digit(name.back()) ? "from " : "",
                                    from, to);
  }
  const std::vector<Index>& all = condition.categories;
  for (const Index& k : all) {
    text += &k == &all.front() ? "" : &k == &all.back() ? " or " : ", ";
    text += k == condition.input.count ? "missing/rare" : io::printable(column.categories[k]);
  }
  return text;
}

}  // namespace

bool Condition::holds(std::span<const double> row) const {
  if (is_gap) return input.gap_share(row) > 0;
  if (input.is_categorical()) return std::ranges::count(categories, input.category(row)) > 0;
  // One value stands for all that are written as it. The ends of a range may be off by a last bit.
  const double slack = low < high ? 1e-7 * precision : precision / 2;
  return row[input.first] >= low - slack && row[input.first] <= high + slack;
}

bool Rule::holds(std::span<const double> row) const {
  return std::ranges::all_of(conditions, [&](const Condition& one) { return one.holds(row); });
}

std::string Rule::words(bool hedges) const {
  std::string text;
  for (const Condition& condition : conditions)
    text += (text.empty() ? "" : "; ") + condition_in_words(condition, hedges);
  return text.empty() ? "no column that matters sets it apart" : text;
}

Describer::Describer(const Model& model, const std::vector<double>& importances)
    : model_(model),
      importances_(importances),
      main_(main_inputs(model, importances)),
      others_(ClassSpecimens::of(model, inputs_of(model), other_specimens)) {}

std::string Describer::describe(Index label, const Ball& ball) const {
  const Group alone{{&ball}};
  std::vector<Condition> candidates;
  for (const Input& input : main_) {
    if (add_gap(model_, input, alone, candidates)) continue;
    if (input.is_continuous()) {
      const FeatureSummary own = model_.summary(ball, input.first);
      candidates.push_back(range_of(input, own.least, own.most, 1));
    } else {
      add_discrete(model_, input, alone, candidates);
    }
  }
  return choose(std::move(candidates), label, ball).words(true);
}

Rule Describer::choose(std::vector<Condition> candidates, Index label, const Ball& ball) const {
  std::erase_if(candidates, [](const Condition& one) { return one.coverage < least_coverage; });
  // The specimens that are still to be ruled out, with their weights.
  std::vector<std::pair<std::span<const double>, double>> left;
  for (Index i = 0; i < others_.rows.rows(); ++i) {
    const bool is_own = others_.labels[i] == label;
    if (others_.balls[i] == &ball) continue;
    left.emplace_back(others_.rows.row(i), others_.weights[i] * (is_own ? own_class_weight : 1));
  }
  double all = 0;
  const auto gain = [&](const Condition& condition) {
    double passing = 0;
    for (const auto& [row, weight] : left) passing += condition.holds(row) ? weight : 0;
    return all > 0 ? condition.coverage - passing / all : 0;
  };
  Rule rule;
  while (!candidates.empty() && std::ssize(rule.conditions) < most_conditions) {
    all = 0;
    for (const auto& [row, weight] : left) all += weight;
    const Condition best = candidates[top_k(std::ssize(candidates), 1, [&](Index i) {
      return gain(candidates[i]) * sqrt(sqrt(importances_[candidates[i].input.position] + 1e-9));
    })[0]];
    if (!rule.conditions.empty() && gain(best) < least_gain) break;
    rule.conditions.push_back(best);
    std::erase_if(left, [&](const auto& other) { return !best.holds(other.first); });
    std::erase_if(candidates,
                  [&](const Condition& other) { return other.input.first == best.input.first; });
  }
  return rule;
}

}  // namespace mdlgbc::insight
