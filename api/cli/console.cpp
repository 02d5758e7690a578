#include "api/cli/console.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace mdlgbc::cli {

void notice(std::string_view message) {
  std::fputs(fmt::format("mdlgbc: {}\n", message).c_str(), stderr);
}

void print_json(const Json& json) {
  fmt::print("{}\n", json.dump(2, ' ', false, Json::error_handler_t::replace));
}

std::string csv_cell(std::string_view text) {
  if (text.find_first_of(",\"\n\r") == std::string_view::npos) return std::string(text);
  std::string cell = "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace mdlgbc::cli
