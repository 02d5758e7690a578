#include "core/io/json_text.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <nlohmann/json.hpp>

#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

std::string json_string(const std::string& text) {
  if (!is_utf8(text))
    throw InputError(fmt::format("cannot save the name {}: it is not UTF-8", quote(text)));
  return nlohmann::json(text).dump();
}

std::string json_numbers(std::span<const double> values) {
  fmt::memory_buffer out;
  out.push_back('[');
  for (const double value : values)
    fmt::format_to(fmt::appender(out), FMT_COMPILE("{}{}"), out.size() > 1 ? ", " : "",
                   value + 0.0);
  out.push_back(']');
  return fmt::to_string(out);
}

}  // namespace mdlgbc::io
