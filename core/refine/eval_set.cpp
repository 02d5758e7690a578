#include "core/refine/eval_set.hpp"

#include <fmt/core.h>

#include "core/base/weights.hpp"
#include "core/io/text.hpp"
#include "core/model/scaling.hpp"
#include "core/model/scores.hpp"
#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

EvalSet::EvalSet(MatrixView given, const Labels& given_labels, Index width,
                 const std::vector<std::string>& classes) {
  check_label_count(given.rows(), given_labels);
  check_values(given);
  if (given.cols() != width) {
    throw InputError(
        fmt::format("a row has {} features, but a training row has {}", given.cols(), width));
  }
  std::vector<RowId> sample = canonical_order(given, given_labels);
  std::erase_if(sample, [&](RowId row) { return given_labels.weight(row) == 0; });
  const Labels counted = given_labels.take(sample);
  const std::vector<Index> positions = match_classes(classes, counted);
  for (std::size_t k = 0; k < positions.size(); ++k) {
    if (positions[k] >= std::ssize(classes))
      throw InputError(
          fmt::format("no training row has the label {}", io::quote(counted.classes()[k])));
  }
  sample.resize(smaller(std::ssize(sample), max_validation_sample));
  rows = take_rows(given, sample);
  for (const std::int32_t code : std::span(counted.codes()).first(sample.size()))
    labels.push_back(static_cast<std::int32_t>(positions[code]));
  weights = with_mean_weight_of_one(given_labels.take(sample)).weights();
}

}  // namespace mdlgbc::refine
