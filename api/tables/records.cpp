#include "api/tables/records.hpp"

#include <algorithm>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::io {

// The text holds no zero byte, so the string's terminator marks its end.

bool RecordReader::ends_field(char c) const {
  return c == dialect_.delimiter || c == '\n' || c == '\0' ||
         (c == '\t' && dialect_.delimiter == ' ') || (c == '%' && dialect_.arff);
}

void RecordReader::skip_blanks() {
  while (is_blank(text_[position_])) ++position_;
}

void RecordReader::skip_line() {
  const std::size_t end = text_.find('\n', position_);
  position_ = end == std::string::npos ? text_.size() : end + 1;
  ++next_line_;
}

bool RecordReader::at_comment() const {
  const std::string_view rest = std::string_view(text_).substr(position_);
  if (dialect_.arff) return rest.starts_with('%');
  return rest.starts_with("# ") || rest.starts_with("% ") || rest.starts_with("//") ||
         rest.starts_with("%\n") || rest.starts_with("##") || rest.starts_with("```");
}

std::string_view RecordReader::read_plain() {
  const char* begin = text_.data() + position_;
  const char* end = begin;
  while (!ends_field(*end)) ++end;
  position_ += end - begin;
  return {begin, end};
}

std::string_view RecordReader::read_quoted() {
  const char mark = text_[position_++];
  const std::size_t begin = position_;
  std::size_t end = begin;
  for (;; ++position_) {
    const char c = text_[position_];
    if (c == '\0' || std::cmp_greater(end - begin, limits::line_bytes.most - 1)) {
      throw InputError(fmt::format("{}, line {}, column {}: the quote is never closed", source_,
                                   line_, fields_.size() + 1));
    }
    const bool escapes = c == mark ? text_[position_ + 1] == mark
                                   : c == '\\' && dialect_.arff && text_[position_ + 1] != '\0';
    if (c == mark && !escapes) break;
    position_ += escapes ? 1 : 0;
    next_line_ += text_[position_] == '\n' ? 1 : 0;
    text_[end++] = text_[position_];
  }
  ++position_;
  if (dialect_.delimiter != ' ') skip_blanks();
  if (!ends_field(text_[position_])) {
    throw InputError(fmt::format(
        "{}, line {}, column {}: text follows the closing quote; write a quote inside quotes twice",
        source_, line_, fields_.size() + 1));
  }
  return std::string_view(text_).substr(begin, end - begin);
}

bool RecordReader::next() {
  for (skip_blanks(); text_[position_] == '\n' || at_comment(); skip_blanks()) skip_line();
  if (position_ == text_.size()) return false;
  line_ = next_line_;
  starts_with_hash_ = text_[position_] == '#';
  fields_.clear();
  for (bool more = true; more;) {
    const bool quoted = text_[position_] == '"' || (text_[position_] == '\'' && dialect_.arff);
    fields_.push_back(cell_of(text_, trim(quoted ? read_quoted() : read_plain())));
    if (std::ssize(fields_) > limits::columns.most) {
      check_limit(std::ssize(fields_), limits::columns, fmt::format("{}, line {}", source_, line_),
                  "columns");
    }
    more = text_[position_] == dialect_.delimiter;
    position_ += more ? 1 : 0;
    skip_blanks();
    if (dialect_.delimiter == ' ') more = !ends_field(text_[position_]);
  }
  skip_line();
  return true;
}

void check_line_lengths(std::string_view text, std::string_view source) {
  // Every stretch of the limit's length must hold a line end, so jump from the last one in each.
  const auto window = static_cast<std::size_t>(limits::line_bytes.most + 1);
  for (std::size_t start = 0; text.size() - start >= window;) {
    const std::size_t end = text.substr(start, window).rfind('\n');
    if (end == std::string_view::npos) {
      const auto line = std::ranges::count(text.substr(0, start), '\n') + 1;
      check_limit(limits::line_bytes.most + 1, limits::line_bytes,
                  fmt::format("{}, line {}", source, line), "bytes a line");
    }
    start += end + 1;
  }
}

}  // namespace mdlgbc::io
