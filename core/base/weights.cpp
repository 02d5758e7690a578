#include "core/base/weights.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>

#include "mdlgbc/error.hpp"

namespace mdlgbc {

std::string weight_fault(double weight) {
  if (std::isnan(weight)) return "the weight is missing (NaN)";
  if (weight >= 0 && std::isfinite(weight)) return "";
  return fmt::format("the weight is {}, but must be finite and not negative", weight);
}

void check_label_count(Index rows, const Labels& labels) {
  if (rows != labels.size())
    throw InputError(fmt::format("there are {} rows but {} labels", rows, labels.size()));
}

std::vector<Index> counted_rows(const Labels& labels) {
  std::vector<Index> rows;
  for (Index row = 0; row < labels.size(); ++row) {
    if (labels.weight(row) > 0) rows.push_back(row);
  }
  return rows;
}

Labels with_mean_weight_of_one(const Labels& labels) {
  std::vector<double> weights = labels.weights();
  if (weights.empty()) return labels;
  // A share below the floor counts for nothing anyway, and would vanish in training's floats.
  const double most = std::ranges::max(weights), floor = 0x1p-60;
  for (double& weight : weights) weight = static_cast<float>(std::max(weight / most, floor));
  std::vector<double> rising = weights;  // So that the sum does not depend on the rows' order.
  std::ranges::sort(rising);
  if (rising.front() == 1) {
    const Labels unweighted(labels.classes(), labels.codes(), labels.type());
    return labels.groups().empty() ? unweighted : unweighted.grouped(labels.groups());
  }
  const double mean =
      std::accumulate(rising.begin(), rising.end(), 0.0) / static_cast<double>(rising.size());
  for (double& weight : weights) weight /= mean;
  return labels.weighted(std::move(weights));
}

std::vector<double> class_totals(const Labels& labels) {
  std::vector<double> totals(labels.classes().size());
  for (Index row = 0; row < labels.size(); ++row) totals[labels.codes()[row]] += labels.weight(row);
  return totals;
}

}  // namespace mdlgbc
