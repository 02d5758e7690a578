#pragma once

#include <cstdint>
#include <initializer_list>
#include <optional>
#include <string>
#include <string_view>

namespace mdlgbc::io {

inline bool is_digit(char c) { return c >= '0' && c <= '9'; }
inline bool is_letter(char c) { return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z'); }

/// Between two of iconv's encodings. Nothing where the bytes are not valid in the first.
std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to);

bool is_ascii(std::string_view bytes);
bool is_utf8(std::string_view bytes);

/// Without leading and trailing blanks, no-break spaces among them.
std::string_view trim(std::string_view text);

/// Removes the first line from the text, and returns it trimmed.
std::string_view take_line(std::string_view& text);

/// Removes the digits from the front of the text, and returns them.
std::string_view take_digits(std::string_view& text);

/// Whether the text, in lower case, is one of the words.
bool is_among(std::string_view text, std::initializer_list<std::string_view> words);

/// Appends it with the fewest digits that read back exactly.
void append_number(std::string& text, double number);
std::string number_text(double number);

/// Such as "1 row" or "2 classes".
std::string counted(std::int64_t count, std::string_view noun);

/// With ASCII letters in lower case.
std::string lower(std::string_view text);

/// For people to read: shortened if long, and without control characters.
std::string printable(std::string_view text, std::size_t most = 40);

/// `printable`, in quotes.
std::string quote(std::string_view text);

}  // namespace mdlgbc::io
