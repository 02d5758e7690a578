#include "core/insight/column_lines.hpp"

#include <cmath>

#include "core/insight/words.hpp"

namespace mdlgbc::insight {

std::vector<ColumnLine> column_lines(const Model& model, const Explanation& explanation,
                                     std::span<const double> features,
                                     std::span<const double> values) {
  const std::vector<double> separation = explanation.separation();
  const ClassExplanation &winner = explanation.classes[explanation.winner],
                         &runner_up = explanation.classes[explanation.runner_up];
  std::vector<ColumnLine> lines;
  for (const Input& input : inputs_of(model)) {
    const bool is_missing = !values.empty() && std::isnan(values[input.position]);
    const std::string hedge = model.knows_means() || !input.is_continuous() ? "" : "roughly ";
    lines.push_back({input.name, value_in_words(input, features, is_missing), is_missing,
                     hedge + mean_in_words(input, winner.center),
                     hedge + mean_in_words(input, runner_up.center), input.sum(separation),
                     input.sum(runner_up.feature_deviation) - input.sum(winner.feature_deviation),
                     explanation.contributions[input.position], input.position});
  }
  return lines;
}

}  // namespace mdlgbc::insight
