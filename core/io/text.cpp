#include "core/io/text.hpp"

#include <fmt/compile.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>

#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

char lower_letter(char c) { return c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c; }

}  // namespace

std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to) {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw InputError(
        fmt::format("this system knows no encoding {}; iconv -l lists them", quote(from)));
  const std::unique_ptr<void, int (*)(iconv_t)> converter(opened, iconv_close);
  std::string result;
  std::array<char, 1 << 14> buffer;
  char* input = const_cast<char*>(bytes.data());  // iconv only reads it.
  for (std::size_t remaining = bytes.size(); remaining > 0;) {
    char* output = buffer.data();
    std::size_t room = buffer.size();
    if (iconv(opened, &input, &remaining, &output, &room) == static_cast<std::size_t>(-1) &&
        errno != E2BIG)
      return std::nullopt;
    result.append(buffer.data(), output);
  }
  return result;
}

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= byte;
  return all < 0x80;
}

bool is_utf8(std::string_view bytes) {
  return is_ascii(bytes) || convert(bytes, "UTF-8", "UTF-16LE").has_value();
}

std::string_view trim(std::string_view text) {
  constexpr std::string_view no_break = "\xC2\xA0";
  const auto is_blank = [](char c) { return c == ' ' || c == '\t' || c == '\n'; };
  while (!text.empty() && (is_blank(text.front()) || text.starts_with(no_break)))
    text.remove_prefix(is_blank(text.front()) ? 1 : 2);
  while (!text.empty() && (is_blank(text.back()) || text.ends_with(no_break)))
    text.remove_suffix(is_blank(text.back()) ? 1 : 2);
  return text;
}

std::string_view take_line(std::string_view& text) {
  const std::string_view line = text.substr(0, text.find('\n'));
  text.remove_prefix(std::min(line.size() + 1, text.size()));
  return trim(line);
}

std::string_view take_digits(std::string_view& text) {
  const std::string_view digits(text.begin(), std::ranges::find_if_not(text, is_digit));
  text.remove_prefix(digits.size());
  return digits;
}

bool is_among(std::string_view text, std::initializer_list<std::string_view> words) {
  return std::ranges::any_of(words, [&](std::string_view word) {
    return std::ranges::equal(text, word, {}, lower_letter);
  });
}

void append_number(std::string& text, double number) {
  std::array<char, 32> digits;
  text.append(digits.data(), fmt::format_to(digits.data(), FMT_COMPILE("{}"), number));
}

std::string number_text(double number) {
  std::string text;
  append_number(text, number);
  return text;
}

std::string counted(std::int64_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : noun.ends_with('s') ? "es" : "s");
}

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = lower_letter(c);
  return result;
}

std::string printable(std::string_view text, std::size_t most) {
  std::size_t shown = std::min(text.size(), most);
  while (shown > 0 && shown < text.size() && (text[shown] & 0xC0) == 0x80) --shown;
  std::string result(text.substr(0, shown));
  std::ranges::replace_if(
      result, [](unsigned char c) { return c < ' '; }, ' ');
  return shown < text.size() ? result + "..." : result;
}

std::string quote(std::string_view text) { return "'" + printable(text) + "'"; }

}  // namespace mdlgbc::io
