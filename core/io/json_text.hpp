// Pieces of JSON, for text whose layout matters.
#pragma once

#include <span>
#include <string>

namespace mdlgbc::io {

/// Throws `InputError` where the text is not UTF-8.
std::string json_string(const std::string& text);

/// Each with the fewest digits that read back exactly.
std::string json_numbers(std::span<const double> values);

}  // namespace mdlgbc::io
