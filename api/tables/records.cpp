#include "api/tables/records.hpp"

#include <algorithm>
#include <utility>

#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {

using io::check_limit, io::trim;
namespace limits = io::limits;

bool has_comment_mark(std::string_view line) {
  return line.starts_with('#') || line.starts_with('%') || line.starts_with("//") ||
         line.starts_with("```");
}

bool RecordReader::ends_field(char c) const {
  return c == dialect_.delimiter || c == '\n' || c == '\0' ||
         (c == '\t' && dialect_.delimiter == ' ');
}

std::size_t RecordReader::past_blanks(std::size_t position) const {
  while (is_blank(text_[position])) ++position;
  return position;
}

Cell RecordReader::read_plain() {
  const char* begin = text_.data() + position_;
  const char* end = begin;
  while (!ends_field(*end)) ++end;
  position_ += end - begin;
  const std::string_view field(begin, end);
  const bool is_trim =
      !field.empty() && field.front() > ' ' && field.front() <= '9' && io::is_digit(field.back());
  return cell_of(text_, is_trim ? field : trim(field));
}

bool RecordReader::read_quoted(bool within_line) {
  const char quote = dialect_.quote;
  const std::size_t begin = position_ + 1;
  const char* fault = nullptr;
  for (const Cell::Escapes escapes : {Cell::doubled_quotes, Cell::backslashes}) {
    const char escape = escapes == Cell::backslashes ? '\\' : quote;
    std::size_t end = begin;
    Index lines = 0;
    bool is_escaped = false;
    for (; text_[end] != '\0' && std::cmp_less(end - begin, limits::line_bytes.most - 1); ++end) {
      if (text_[end] == escape && (text_[end + 1] == quote || text_[end + 1] == escape)) {
        is_escaped = true;
        ++end;
      } else if (text_[end] == quote || (text_[end] == '\n' && (++lines, within_line))) {
        break;
      }
    }
    const bool is_closed = text_[end] == quote;
    const std::size_t after = !is_closed                  ? end
                              : dialect_.delimiter == ' ' ? end + 1
                                                          : past_blanks(end + 1);
    if (is_closed && ends_field(text_[after])) {
      Cell& cell = fields_.emplace_back(
          cell_of(text_, trim(std::string_view(text_).substr(begin, end - begin))));
      cell.is_quoted = 1;
      cell.escapes = is_escaped ? escapes : Cell::no_escapes;
      position_ = after;
      next_line_ += lines;
      return true;
    }
    if (fault != nullptr) continue;
    fault = is_closed && lines == 0
                ? "text follows the closing quote; write a quote inside quotes twice"
                : "the quote is never closed";
  }
  if (stray_quote_.empty()) stray_quote_ = fmt::format("column {}: {}", fields_.size() + 1, fault);
  return false;
}

void RecordReader::read_record(bool within_line) {
  position_ = start_;
  next_line_ = line_ + 1;
  fields_.clear();
  stray_quote_.clear();
  for (bool more = true; more && std::ssize(fields_) <= limits::columns.most;) {
    if (text_[position_] != dialect_.quote || !read_quoted(within_line))
      fields_.push_back(read_plain());
    more = text_[position_] == dialect_.delimiter;
    position_ = past_blanks(position_ + (more ? 1 : 0));
    if (dialect_.delimiter == ' ') more = !ends_field(text_[position_]);
  }
  end_ = text_[position_] == '\n' ? position_ : std::min(text_.find('\n', position_), text_.size());
  position_ = std::min(end_ + 1, text_.size());
}

bool RecordReader::next() {
  for (start_ = past_blanks(position_); text_[start_] == '\n'; ++next_line_)
    start_ = past_blanks(start_ + 1);
  if (start_ == text_.size()) return false;
  line_ = next_line_;
  is_marked_ = has_comment_mark(std::string_view(text_).substr(start_));
  read_record(false);
  if (is_marked_ && !stray_quote_.empty()) read_record(true);  // A comment's quotes need not pair.
  return true;
}

void RecordReader::read_again_within_line() { read_record(true); }

Cell unescape(std::string& text, Cell cell, char quote) {
  const char escape = cell.escapes == Cell::backslashes ? '\\' : quote;
  const std::size_t end = cell.offset + cell.length;
  std::size_t kept = cell.offset;
  for (std::size_t i = cell.offset; i < end; ++i) {
    if (text[i] == escape && i + 1 < end && (text[i + 1] == quote || text[i + 1] == escape)) ++i;
    text[kept++] = text[i];
  }
  return {cell.offset, kept - cell.offset, 1};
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

}  // namespace mdlgbc::tables
