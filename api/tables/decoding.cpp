#include "api/tables/decoding.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {
namespace {

using namespace std::string_view_literals;
using io::is_ascii, io::is_utf8, io::take_line;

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

bool is_high(char c) { return (c & 0x80) != 0; }

/// Western text has an accented letter here and there among plain ones. Other scripts, misread as
/// Western, come out as whole words of them, or as the signs that Shift JIS starts letters with.
bool looks_western(std::string_view bytes) {
  std::size_t all = 0, foreign = 0;
  for (auto end = bytes.begin(); all < 100000;) {
    const auto begin = std::find_if(end, bytes.end(), is_high);
    if (begin == bytes.end()) break;
    end = std::find_if_not(begin, bytes.end(), is_high);
    const bool is_in_word = (begin != bytes.begin() && io::is_letter(begin[-1])) ||
                            (end != bytes.end() && io::is_letter(*end));
    const bool is_one_sign = std::count(begin, end, *begin) == end - begin;  // Such as "€€€".
    all += end - begin;
    if (*begin == '\x82' || *begin == '\x83' || (!is_one_sign && (end - begin > 2 || !is_in_word)))
      foreign += end - begin;
  }
  return 2 * foreign < all;
}

/// The first word that is not ASCII.
std::string_view first_accented(std::string_view text) {
  const auto is_part = [](char c) { return is_high(c) || io::is_letter(c); };
  auto begin = std::ranges::find_if(text, is_high);
  while (begin != text.begin() && is_part(begin[-1])) --begin;
  return {begin, std::find_if_not(begin, text.end(), is_part)};
}

}  // namespace

std::string decode_text(DataFile& file, const std::string& stated) {
  std::string& bytes = file.text;
  const std::string encoding = stated.empty() ? detect_encoding(bytes) : stated;
  const bool is_guess = stated.empty() && encoding == "Windows-1252";
  const auto refuse_zeros = [&] {
    if (bytes.find('\0') != std::string::npos)
      throw InputError(fmt::format("{} is not text: it holds zero bytes", file.source));
  };
  if (is_guess) {
    refuse_zeros();
    refuse_mixed_encodings(bytes, file.source);
  }
  const bool converts = encoding != "UTF-8";
  std::optional<std::string> converted =
      converts ? io::convert(bytes, encoding.c_str(), "UTF-8") : std::nullopt;
  if (is_guess && (!converted || !looks_western(bytes))) {
    throw InputError(fmt::format(
        "{} is neither UTF-8 nor Western text: name its encoding with --encoding, such as GBK, "
        "Shift_JIS, EUC-KR or Windows-1251",
        file.source));
  }
  if (converted) bytes = std::move(*converted);
  refuse_zeros();
  const bool claims_utf8 = !stated.empty() || bytes.starts_with("\xEF\xBB\xBF");
  if (converts ? !converted : claims_utf8 && !is_utf8(bytes)) {
    throw InputError(fmt::format("{} is not valid {} text: save it as UTF-8, or see --encoding",
                                 file.source, encoding));
  }
  // In the names of columns alone, a wrong guess does no harm.
  if (is_guess && !is_ascii(std::string_view(bytes).substr(bytes.find_first_of("\r\n") + 1))) {
    file.notices.push_back(
        {fmt::format("guessed that the text is Windows-1252, as in {}; "
                     "--encoding names another encoding",
                     io::quote(first_accented(bytes)))});
  }
  std::size_t marks = 0;
  while (std::string_view(bytes).substr(marks).starts_with("\xEF\xBB\xBF")) marks += 3;
  bytes.erase(0, marks);
  if (bytes.ends_with('\x1A')) bytes.pop_back();  // The end-of-file mark of DOS.
  unify_line_ends(bytes);
  return encoding;
}

}  // namespace mdlgbc::tables
