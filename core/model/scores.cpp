#include "core/model/scores.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <bit>
#include <numeric>
#include <random>

#include "core/base/folds.hpp"
#include "core/base/random.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/text.hpp"
#include "core/model/probabilities.hpp"
#include "core/model/repeats.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc {
namespace {

/// NumPy's legacy shuffle: Fisher-Yates from the back, drawing by masking and rejection.
void shuffle_as_numpy(std::vector<int>& values, std::mt19937& random) {
  for (std::size_t i = values.size() - 1; i > 0; --i) {
    const std::size_t mask = std::bit_ceil(i + 1) - 1;
    std::size_t j = random() & mask;
    while (j > i) j = random() & mask;
    std::swap(values[i], values[j]);
  }
}

/// `positions` has the truth's classes among the model's.
std::optional<double> area_under_roc(const Matrix& probabilities, const Labels& truth,
                                     std::span<const Index> positions) {
  std::vector<double> areas;
  for (Index label = probabilities.cols() == 2 ? 1 : 0; label < probabilities.cols(); ++label) {
    if (std::ranges::count(positions, label) == 0) continue;
    std::vector<std::pair<double, Index>> rising;
    for (Index row = 0; row < truth.size(); ++row)
      rising.emplace_back(probabilities(row, label), row);
    std::ranges::sort(rising);
    double own = 0, others = 0, won = 0;
    for (auto first = rising.begin(), end = first; first != rising.end(); first = end) {
      const double own_below = own, others_below = others;
      for (; end != rising.end() && end->first == first->first; ++end)
        (positions[truth.codes()[end->second]] == label ? own : others) +=
            truth.weight(end->second);
      won += (own - own_below) * (others_below + others) / 2;  // A tie counts for half.
    }
    if (own > 0 && others > 0) areas.push_back(won / (own * others));
  }
  return areas.empty() ? std::nullopt : std::optional(spread(areas).mean);
}

}  // namespace

std::vector<int> stratified_folds(const Labels& labels, int folds, std::uint32_t seed) {
  if (folds < 2 || folds > labels.size()) {
    throw InputError(fmt::format(
        "cannot make {} folds of {} rows: there must be at least 2, and no more than rows", folds,
        labels.size()));
  }
  std::vector<std::vector<Index>> rows(labels.classes().size());
  std::vector<int> by_first_appearance;
  for (Index row = 0; row < labels.size(); ++row) {
    const int label = labels.codes()[row];
    if (rows[label].empty()) by_first_appearance.push_back(label);
    rows[label].push_back(row);
  }
  std::mt19937 random(seed);
  std::vector<int> result(labels.size());
  Index dealt = 0;
  for (const int label : by_first_appearance) {
    std::vector<int> hand(rows[label].size());
    for (int& fold : hand) fold = static_cast<int>(dealt++ % folds);
    std::ranges::sort(hand);
    shuffle_as_numpy(hand, random);
    for (std::size_t i = 0; i < hand.size(); ++i) result[rows[label][i]] = hand[i];
  }
  return result;
}

std::vector<int> grouped_folds(const Labels& labels, int folds, std::uint32_t seed) {
  std::vector<Index> rows(labels.size());
  std::iota(rows.begin(), rows.end(), 0);
  Random(seed).shuffle(rows);
  std::vector<GroupRows> groups = gather_groups(labels.groups(), rows);
  if (folds < 2 || folds > std::ssize(groups)) {
    throw InputError(fmt::format(
        "cannot make {} folds of {} groups: there must be at least 2, and no more than groups",
        folds, groups.size()));
  }
  return deal_groups(std::move(groups), labels, folds);
}

Index count_copies_across_folds(MatrixView rows, const Labels& labels, std::span<const int> folds) {
  std::vector<std::pair<std::uint64_t, int>> keys;
  for (const std::uint64_t hash : row_hashes(std::move(rows)))
    keys.emplace_back(draw(hash, labels.codes()[keys.size()]), folds[keys.size()]);
  std::ranges::sort(keys);
  Index count = 0;
  for (auto first = keys.begin(), end = first; first != keys.end(); first = end) {
    while (end != keys.end() && end->first == first->first) ++end;
    if (end[-1].second != first->second) count += end - first;
  }
  return count;
}

std::vector<Index> match_classes(const std::vector<std::string>& classes, const Labels& truth) {
  const columns::Vocabulary known(classes);
  std::vector<Index> positions;
  Index next_unknown = std::ssize(classes);
  for (const std::string& name : truth.classes()) {
    const std::optional<Index> position = known.find(name);
    positions.push_back(position ? *position : next_unknown++);
  }
  return positions;
}

std::vector<Index> decide(const Matrix& costs, std::optional<Threshold> threshold) {
  if (!threshold) return cheapest_classes(costs);
  const Matrix probabilities = softmax(costs);
  Matrix tilted = costs;
  for (Index row = 0; row < costs.rows(); ++row) {
    const bool passes = probabilities(row, threshold->label) >= threshold->probability;
    tilted(row, threshold->label) = passes ? -infinity : infinity;
  }
  return cheapest_classes(tilted);
}

Scores score(const Matrix& costs, const std::vector<std::string>& classes, const Labels& truth,
             std::optional<Threshold> threshold) {
  const std::vector<Index> decided = decide(costs, threshold);
  const std::vector<Index> positions = match_classes(classes, truth);
  const Matrix log_probability = log_probabilities(costs);
  const double worst_loss = -std::log(0x1p-52);
  // F1 is twice the hits over the times that a class was predicted or true.
  std::vector<double> hits(classes.size() + positions.size()), mentions(hits.size());
  Scores scores{.hits = std::vector<double>(positions.size()),
                .predictions = std::vector<double>(classes.size())};
  double rows = 0;
  for (Index row = 0; row < costs.rows(); ++row) {
    const Index actual = positions[truth.codes()[row]], predicted = decided[row];
    const double weight = truth.weight(row), hit = actual == predicted ? weight : 0;
    rows += weight;
    mentions[actual] += weight;
    mentions[predicted] += weight;
    hits[actual] += hit;
    scores.predictions[predicted] += weight;
    scores.hits[truth.codes()[row]] += hit;
    scores.log_loss +=
        weight *
        (actual < costs.cols() ? smaller(-log_probability(row, actual), worst_loss) : worst_loss);
  }
  std::vector<double> f1;
  for (std::size_t c = 0; c < hits.size(); ++c) {
    if (mentions[c] > 0) f1.push_back(2 * hits[c] / mentions[c]);
  }
  return {std::reduce(hits.begin(), hits.end()) / rows,
          spread(f1).mean,
          scores.log_loss / rows,
          area_under_roc(softmax(costs), truth, positions),
          std::move(scores.hits),
          std::move(scores.predictions)};
}

Index class_named(const std::vector<std::string>& classes, const std::string& name) {
  if (const std::optional<Index> label = columns::Vocabulary(classes).find(name)) return *label;
  constexpr std::size_t most_listed = 10;
  std::string listed;
  for (std::size_t k = 0; k < std::min(classes.size(), most_listed); ++k)
    listed += (k > 0 ? ", " : "") + io::quote(classes[k]);
  throw InputError(fmt::format("the model has no class {}: it has {}{}", io::quote(name), listed,
                               classes.size() > most_listed ? " and more" : ""));
}

Spread spread(std::span<const double> values) {
  const auto count = static_cast<double>(values.size());
  const double mean = std::accumulate(values.begin(), values.end(), 0.0) / count;
  double scatter = 0;
  for (const double value : values) scatter += square(value - mean);
  return {mean, std::sqrt(scatter / count)};
}

}  // namespace mdlgbc
