// Results go to standard output; notices go to standard error.
#pragma once

#include <chrono>
#include <nlohmann/json_fwd.hpp>
#include <string>
#include <string_view>

namespace mdlgbc::cli {

using Json = nlohmann::ordered_json;

void notice(std::string_view message);
void print_json(const Json& json);

/// Text as one CSV cell, which a spreadsheet too will take for text. Numbers stay as they are.
std::string csv_cell(std::string_view text);

class Stopwatch {
 public:
  double seconds() const { return std::chrono::duration<double>(Clock::now() - start_).count(); }

 private:
  using Clock = std::chrono::steady_clock;
  Clock::time_point start_ = Clock::now();
};

}  // namespace mdlgbc::cli
