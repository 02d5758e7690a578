#pragma once

#include "core/insight/majority.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc {

/// `insight::warn_of_majority` for a classifier that was just fitted with these options.
inline std::optional<std::string> check_against_majority(const Classifier& classifier,
                                                         const Options& options,
                                                         MatrixView features, const Labels& labels,
                                                         std::string_view refine_flag) {
  // The check's few rows would not repay sending the model to a GPU.
  const Classifier checked = classifier.with_options(
      {options.device.starts_with("cuda") ? "cpu" : options.device, options.threads});
  const auto predict = [&](MatrixView rows) { return checked.predict_index(std::move(rows)); };
  return insight::warn_of_majority(classifier.model(), predict, std::move(features), labels,
                                   refine_flag);
}

}  // namespace mdlgbc
