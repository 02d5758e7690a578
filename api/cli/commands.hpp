#pragma once

#include <cstdint>
#include <optional>
#include <string>

#include "api/tables/data_file.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc::cli {

enum ExitStatus : std::uint8_t {
  success = 0,
  difference_found = 1,
  bad_input = 2,
  device_fault = 3
};

/// All that the command line can say. Each command reads its own part.
struct Arguments {
  std::string data, model, output, membership, validation;
  tables::FileOptions table;

  Options options = {.keeps_rows = false};
  bool json = false, probabilities = false, costs = false, applies = false, novelty = false;
  bool explains_all = false;
  std::optional<std::string> toward;
  std::optional<std::pair<std::string, double>> threshold;  ///< A class and a probability.
  Index row = 1, balls = 3, decision = 0;
  int folds = 10;
  std::uint32_t seed = 2035;
  std::string against = "reference";
  VerifyOptions effort;
};

ExitStatus run_fit(const Arguments& arguments);
ExitStatus run_predict(const Arguments& arguments);
ExitStatus run_evaluate(const Arguments& arguments);
ExitStatus run_cv(const Arguments& arguments);
ExitStatus run_verify(const Arguments& arguments);
ExitStatus run_inspect(const Arguments& arguments);
ExitStatus run_explain(const Arguments& arguments);
ExitStatus run_trace(const Arguments& arguments);
ExitStatus run_report(const Arguments& arguments);
ExitStatus run_devices(const Arguments& arguments);

/// The last step of `run_verify`.
ExitStatus print_verification(const Verification& result, const std::vector<std::string>& classes,
                              const Arguments& arguments);

}  // namespace mdlgbc::cli
