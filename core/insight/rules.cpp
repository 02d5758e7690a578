#include "core/insight/rules.hpp"

#include <cmath>

#include "core/base/top_k.hpp"
#include "core/columns/encoding.hpp"
#include "core/insight/importance.hpp"
#include "core/insight/words.hpp"

namespace mdlgbc::insight {
namespace {

constexpr Index rule_specimens = 4000, most_rule_columns = 24, thresholds_per_column = 32;
constexpr Index most_rule_conditions = 3, most_listed_categories = 3;
/// A rule must cover this share of its class, beyond what the earlier ones do.
constexpr double least_new_share = 0.05;
/// A further condition must raise a rule's information by this share, and a further rule must have
/// this share of the first one's.
constexpr double least_information_share = 0.1;

/// A condition, and which specimens meet it.
struct Test {
  Test(Condition given, const Matrix& rows) : condition(std::move(given)) {
    for (Index i = 0; i < rows.rows(); ++i) passes.push_back(condition.holds(rows.row(i)));
  }

  Condition condition;
  std::vector<bool> passes;
};

/// "At least" and "at most" between a number's quantiles, or each value of one that has two.
void add_thresholds(const Input& input, const Matrix& rows, std::vector<Test>& tests) {
  std::vector<double> values;
  for (Index i = 0; i < rows.rows(); ++i) values.push_back(rows(i, input.first));
  std::ranges::sort(values);
  for (Index k = 0; k < thresholds_per_column; ++k) {
    const double below = values[k * (rows.rows() - 1) / thresholds_per_column],
                 above = values[(k + 1) * (rows.rows() - 1) / thresholds_per_column];
    if (!(below < above)) continue;
    // The ends are rounded outwards to digits that can be written, so a rule holds as it is
    // printed.
    const double precision = larger(above / 2 - below / 2, input.is_whole ? 1.0 : 0.0),
                 step = last_place(*input.column, precision);
    if (!std::isfinite(below / step) || !std::isfinite(above / step)) continue;
    const double most = ceil(below / step) * step, least = floor(above / step) * step;
    tests.emplace_back(Condition{input, 1, input.is_two_valued ? most : -infinity, most, precision},
                       rows);
    tests.emplace_back(
        Condition{input, 1, least, input.is_two_valued ? least : infinity, precision}, rows);
  }
}

/// Finds one class's rules.
class RuleSearch {
 public:
  RuleSearch(const ClassSpecimens& specimens, const Matrix& probabilities, Index label)
      : specimens_(specimens), left_(columns::first_rows(probabilities.rows())) {
    for (const Index i : left_) in_class_.push_back(specimens.weights[i] * probabilities(i, label));
    for (const Index i : left_) add(i, all_);
  }

  /// The one, two and three categories that say most for the class.
  void add_categories(const Input& input, std::vector<Test>& tests) const {
    std::vector<Cover> by_category(input.count + 1);
    for (const Index i : left_) add(i, by_category[input.category(specimens_.rows.row(i))]);
    const auto worth = [&](Index category) { return information(by_category[category]); };
    Condition condition{input};
    for (const Index category : top_k(input.count + 1, most_listed_categories, worth)) {
      if (worth(category) == 0) return;
      condition.categories.push_back(category);
      tests.emplace_back(condition, specimens_.rows);
    }
  }

  /// The best rule on the specimens that are left, condition by condition. It has none if no rule
  /// is worth it.
  Rule next(const std::vector<Test>& tests) {
    Rule rule;
    std::vector<Index> fitting = left_;
    double reached = 0;
    for (Index step = 0; step < most_rule_conditions; ++step) {
      const Test* best = nullptr;
      double most = reached * (1 + least_information_share);
      for (const Test& test : tests) {
        Cover cover;
        for (const Index i : fitting) {
          if (test.passes[i]) add(i, cover);
        }
        if (cover.in_class < least_new_share * all_.in_class || information(cover) <= most)
          continue;
        most = information(cover);
        best = &test;
      }
      if (best == nullptr) break;
      reached = most;
      narrow(rule, best->condition);
      std::erase_if(fitting, [&](Index i) { return !best->passes[i]; });
    }
    first_information_ = larger(first_information_, reached);
    if (reached <= least_information_share * first_information_) return {};
    std::erase_if(left_, [&](Index i) { return std::ranges::binary_search(fitting, i); });
    return rule;
  }

 private:
  /// By weight, some specimens and the part of them that the model gives to the class.
  struct Cover {
    double rows = 0, in_class = 0;
  };

  void add(Index specimen, Cover& cover) const {
    cover.rows += specimens_.weights[specimen];
    cover.in_class += in_class_[specimen];
  }

  /// The nats saved by coding these rows' labels with their own share of the class, in place of
  /// that of all rows. It is 0 unless theirs is the greater.
  double information(const Cover& cover) const {
    const double base = all_.in_class / all_.rows, others = cover.rows - cover.in_class;
    if (!(cover.in_class > base * cover.rows * (1 + 1e-9))) return 0;
    return cover.in_class * log(cover.in_class / cover.rows / base) +
           (others > 0 ? others * log(others / cover.rows / (1 - base)) : 0);
  }

  /// Two conditions on one column's values become one.
  static void narrow(Rule& rule, const Condition& next) {
    const auto same = std::ranges::find_if(rule.conditions, [&](const Condition& own) {
      return own.input.position == next.input.position && !own.is_gap && !next.is_gap;
    });
    if (same == rule.conditions.end()) return rule.conditions.push_back(next);
    same->low = larger(same->low, next.low);
    same->high = smaller(same->high, next.high);
    same->precision = smaller(same->precision, next.precision);
    same->categories = next.categories;  // Only fewer of them can narrow a rule.
  }

  const ClassSpecimens& specimens_;
  std::vector<Index> left_;
  std::vector<double> in_class_;
  Cover all_;
  double first_information_ = 0;
};

std::string tag_of(std::size_t position) {
  const std::string letter(1, static_cast<char>('A' + position % 26));
  return position < 26 ? letter : tag_of(position / 26 - 1) + letter;
}

}  // namespace

std::vector<MainGroup> main_groups(const Probe& probe, const std::vector<double>& importances) {
  const Model& model = probe.model();
  const auto specimens = ClassSpecimens::of(model, probe.inputs(), rule_specimens);
  const Matrix probabilities = softmax(probe.class_costs(specimens.rows));
  std::vector<Input> inputs = main_inputs(model, importances);
  inputs.erase(inputs.begin() + smaller(std::ssize(inputs), most_rule_columns), inputs.end());
  std::vector<Test> common;
  for (const Input& input : inputs) {
    if (input.column->learns_gaps)
      common.emplace_back(Condition{.input = input, .is_gap = true}, specimens.rows);
    if (!input.is_categorical()) add_thresholds(input, specimens.rows, common);
  }

  const Index each = std::clamp<Index>(16 / model.class_count(), 1, 4);
  std::vector<MainGroup> found;
  for (Index label = 0; label < smaller<Index>(model.class_count(), 40); ++label) {
    RuleSearch search(specimens, probabilities, label);
    std::vector<Test> tests = common;
    for (const Input& input : inputs) {
      if (input.is_categorical()) search.add_categories(input, tests);
    }
    const Group whole = whole_class(model.trees[label]);
    const Matrix typical = typical_rows(model, inputs, whole);
    const std::size_t before = found.size();
    for (Index tried = 0; tried < each; ++tried) {
      const Rule rule = search.next(tests);
      if (rule.conditions.empty()) break;
      Group group;
      for (Index i = 0; i < typical.rows(); ++i) {
        if (rule.holds(typical.row(i))) group.balls.push_back(whole.balls[i]);
      }
      // A ball can be wider than the rule that finds some of its rows.
      found.push_back({label, tag_of(found.size()), group.balls.empty() ? whole : group, rule});
    }
    if (found.size() == before) found.push_back({label, tag_of(before), whole, {}});
  }
  return found;
}

}  // namespace mdlgbc::insight
