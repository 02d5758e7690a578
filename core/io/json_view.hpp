#pragma once

#include <nlohmann/json.hpp>
#include <string_view>

namespace mdlgbc::io {

/// A discarded value where the text is not JSON. Throws `InputError` past the limit of nesting.
nlohmann::json parse_json(std::string_view text, std::string_view source);

}  // namespace mdlgbc::io
