#include "core/io/text.hpp"

#include <fmt/core.h>
#include <iconv.h>

#include <algorithm>
#include <array>
#include <memory>
#include <optional>

#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

using namespace std::string_view_literals;

bool is_ascii(std::string_view bytes) {
  unsigned char all = 0;
  for (const char byte : bytes) all |= byte;
  return all < 0x80;
}

const char* detect_encoding(std::string_view bytes) {
  for (const auto& [mark, name] : {std::pair{"\xFF\xFE\0\0"sv, "UTF-32LE"},
                                   {"\0\0\xFE\xFF"sv, "UTF-32BE"},
                                   {"\xFF\xFE"sv, "UTF-16LE"},
                                   {"\xFE\xFF"sv, "UTF-16BE"},
                                   {"\xEF\xBB\xBF"sv, "UTF-8"}}) {
    if (bytes.starts_with(mark)) return name;
  }
  // Without a mark, UTF-16 shows in the zero halves of digits and delimiters.
  const std::string_view head = bytes.substr(0, 4096);
  std::array<std::size_t, 2> zeros{};
  for (std::size_t i = 0; i < head.size(); ++i) zeros[i % 2] += head[i] == 0 ? 1 : 0;
  if (zeros[1] > head.size() / 4 + 8 * zeros[0]) return "UTF-16LE";
  if (zeros[0] > head.size() / 4 + 8 * zeros[1]) return "UTF-16BE";
  return is_utf8(bytes) ? "UTF-8" : "Windows-1252";
}

/// A file with lines of true UTF-8 beside a bad one is damaged UTF-8, not Windows-1252.
void refuse_mixed_encodings(std::string_view bytes, std::string_view source) {
  std::size_t good = 0, bad = 0, first_bad = 0;
  for (std::size_t line = 1; !bytes.empty() && good + bad < 1000; ++line) {
    const std::string_view text = take_line(bytes);
    if (is_ascii(text)) continue;
    if (is_utf8(text)) {
      ++good;
    } else if (bad++ == 0) {
      first_bad = line;
    }
  }
  if (bad > 0 && good >= bad) {
    throw InputError(fmt::format(
        "{}, line {}: this line is not UTF-8, though others are; save the file in one encoding",
        source, first_bad));
  }
}

void unify_line_ends(std::string& text) {
  std::size_t kept = text.find('\r');
  if (kept == std::string::npos) return;
  for (std::size_t i = kept; i < text.size(); ++i) {
    const bool is_return = text[i] == '\r';
    if (!is_return || text[i + 1] != '\n') text[kept++] = is_return ? '\n' : text[i];
  }
  text.resize(kept);
}

}  // namespace

std::optional<std::string> convert(std::string_view bytes, const char* from, const char* to) {
  iconv_t opened = iconv_open(to, from);
  if (reinterpret_cast<std::intptr_t>(opened) == -1)
    throw InputError(fmt::format("this system cannot decode {}", from));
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

bool is_utf8(std::string_view bytes) {
  return is_ascii(bytes) || convert(bytes, "UTF-8", "UTF-16LE").has_value();
}

std::string_view decode_text(std::string& bytes, std::string_view source) {
  if (bytes.starts_with("PK\3\4") || bytes.starts_with("\xD0\xCF\x11\xE0")) {
    throw InputError(fmt::format(
        "{} is a zip archive or a workbook: unpack it, or save the sheet as CSV", source));
  }
  const char* encoding = detect_encoding(bytes);
  if (encoding == "Windows-1252"sv) refuse_mixed_encodings(bytes, source);
  const bool converts = encoding != "UTF-8"sv;
  std::optional<std::string> converted =
      converts ? convert(bytes, encoding, "UTF-8") : std::nullopt;
  if (converted) bytes = std::move(*converted);
  if (bytes.find('\0') != std::string::npos)
    throw InputError(fmt::format("{} is not text: it holds zero bytes", source));
  if (converts ? !converted : bytes.starts_with("\xEF\xBB\xBF") && !is_utf8(bytes)) {
    throw InputError(fmt::format("{} is not valid {} text: save it as UTF-8", source, encoding));
  }
  std::size_t marks = 0;
  while (std::string_view(bytes).substr(marks).starts_with("\xEF\xBB\xBF")) marks += 3;
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(bytes);
  return encoding;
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

std::string lower(std::string_view text) {
  std::string result(text);
  for (char& c : result) c = c >= 'A' && c <= 'Z' ? static_cast<char>(c - 'A' + 'a') : c;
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
