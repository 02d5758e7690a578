#pragma once

#include <string>
#include <string_view>

namespace mdlgbc::io {

/// Turns a file's bytes into UTF-8 without a byte-order mark and with "\n" for every line end.
/// Returns the name of the encoding that they were in.
std::string_view decode_text(std::string& bytes, std::string_view source);

bool is_utf8(std::string_view bytes);

/// Without leading and trailing blanks, no-break spaces among them.
std::string_view trim(std::string_view text);

/// With ASCII letters in lower case.
std::string lower(std::string_view text);

/// In quotes for a message: shortened if long, and without control characters.
std::string quote(std::string_view text);

}  // namespace mdlgbc::io
