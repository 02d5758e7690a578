#pragma once

#include <optional>
#include <string>
#include <string_view>

namespace mdlgbc::io {

/// Turns a file's bytes into UTF-8 without a byte-order mark and with "\n" for every line end.
/// Returns the name of the encoding that they were in.
std::string_view decode_text(std::string& bytes, std::string_view source);

/// Between two of iconv's encodings. Nothing where the bytes are not valid in the first.
std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to);

bool is_utf8(std::string_view bytes);

/// Without leading and trailing blanks, no-break spaces among them.
std::string_view trim(std::string_view text);

/// Removes the first line from the text, and returns it trimmed.
std::string_view take_line(std::string_view& text);

/// With ASCII letters in lower case.
std::string lower(std::string_view text);

/// For people to read: shortened if long, and without control characters.
std::string printable(std::string_view text, std::size_t most = 40);

/// `printable`, in quotes.
std::string quote(std::string_view text);

}  // namespace mdlgbc::io
