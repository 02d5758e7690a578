#include "api/cli/console.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "core/base/parse_number.hpp"

namespace mdlgbc::cli {

void notice(std::string_view message) {
  std::fputs(fmt::format("mdlgbc: {}\n", message).c_str(), stderr);
}

void print_json(const Json& json) {
  fmt::print("{}\n", json.dump(2, ' ', false, Json::error_handler_t::replace));
}

std::string csv_cell(std::string_view text) {
  // A spreadsheet runs a cell that starts so as a formula, unless an apostrophe comes first.
  const bool is_formula = !text.empty() &&
                          std::string_view("=+-@\t\r").find(text[0]) != std::string_view::npos &&
                          !parse_number(text);
  if (!is_formula && !text.empty() && text.find_first_of(",;\t\"\n\r") == std::string_view::npos)
    return std::string(text);
  std::string cell = is_formula ? "\"'" : "\"";
  for (const char c : text) cell.append(c == '"' ? 2 : 1, c);
  return cell + '"';
}

}  // namespace mdlgbc::cli
