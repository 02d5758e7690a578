// Pieces of JSON, for text whose layout matters.
#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>

namespace mdlgbc::io {

/// Throws `InputError` where the text is not UTF-8.
std::string json_string(const std::string& text);

/// The text of a string in quotes. Nothing where it is not UTF-8, or has an unknown escape.
std::optional<std::string> read_json_string(std::string_view quoted);

/// Each with the fewest digits that read back exactly.
std::string json_numbers(std::span<const double> values);

}  // namespace mdlgbc::io
