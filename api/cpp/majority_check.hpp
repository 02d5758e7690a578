#pragma once

#include "core/insight/majority.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc {

/// `insight::warn_of_majority` for a classifier that was just fitted with these options.
inline std::optional<std::string> check_against_majority(const Classifier& classifier,
                                                         const Options& options,
                                                         const CodedRows& rows,
                                                         const Labels& labels,
                                                         std::string_view refine_flag) {
  // The check's few rows would not repay sending the model to a GPU.
  const Classifier checked = classifier.with_options(
      {options.device.starts_with("cuda") ? "cpu" : options.device, options.threads});
  const auto predict = [&](MatrixView some) {
    return checked.predict_index(CodedRows(std::move(some)));
  };
  return insight::warn_of_majority(classifier.model(), predict, rows.values, labels, refine_flag);
}

}  // namespace mdlgbc
