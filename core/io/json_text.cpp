#include "core/io/json_text.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

std::string json_string(const std::string& text) {
  if (!is_utf8(text))
    throw InputError(fmt::format("cannot save the name {}: it is not UTF-8", quote(text)));
  return nlohmann::json(text).dump();
}

std::optional<std::string> read_json_string(std::string_view quoted) {
  if (!is_utf8(quoted)) return std::nullopt;
  if (quoted.find('\\') == std::string_view::npos)
    return std::string(quoted.substr(1, quoted.size() - 2));
  const nlohmann::json value = nlohmann::json::parse(quoted, nullptr, false);
  return value.is_string() ? std::optional(value.get<std::string>()) : std::nullopt;
}

std::string json_numbers(std::span<const double> values) {
  std::string text = "[";
  for (const double value : values)
    append_number(text.append(text.size() > 1 ? ", " : ""), value + 0.0);
  return text += ']';
}

}  // namespace mdlgbc::io
