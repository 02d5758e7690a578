#include "api/tables/arff_tokens.hpp"

#include <fmt/core.h>

#include <cstring>
#include <utility>

#include "api/tables/records.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {

// The text holds no zero byte, so its terminator marks its end.

void ArffTokens::fail(std::string_view problem) const {
  throw InputError(fmt::format("{}, line {}: {}", cells_.source, line_, problem));
}

Cell ArffTokens::read_quoted() {
  std::string& text = cells_.text;
  const char quote = text[position_++];
  const std::size_t begin = position_;
  std::size_t end = begin;
  for (;; ++position_) {
    char c = text[position_];
    if (c == '\n' || c == '\0') fail("the quote is never closed");
    const char following = text[position_ + 1];
    if (c == quote && following != quote) break;
    if ((c == '\\' || c == quote) && following != '\n' && following != '\0') {
      ++position_;
      c = following == 'n' ? '\n' : following == 't' ? '\t' : following == 'r' ? '\r' : following;
    }
    text[end++] = c;
  }
  ++position_;
  Cell cell = cell_of(text, io::trim(std::string_view(text).substr(begin, end - begin)));
  cell.is_quoted = 1;
  return cell;
}

ArffTokens::Token ArffTokens::next() {
  const char* text = cells_.text.c_str();
  position_ += std::strspn(text + position_, " \t");
  if (text[position_] == '%') position_ += std::strcspn(text + position_, "\n");
  if (text[position_] == '\0') return {Kind::file_end};
  line_ += std::exchange(is_past_line_end_, text[position_] == '\n') ? 1 : 0;
  switch (text[position_++]) {
    case '\n':
      return {Kind::line_end};
    case ',':
      return {Kind::comma};
    case '{':
      return {Kind::open};
    case '}':
      return {Kind::close};
    default:
      const std::size_t begin = --position_;
      if (text[begin] == '\'' || text[begin] == '"') return {Kind::word, read_quoted()};
      position_ += std::strcspn(text + begin, " \t,{}%\n");
      return {Kind::word, {begin, position_ - begin}};
  }
}

}  // namespace mdlgbc::tables
