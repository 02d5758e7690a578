#pragma once

#include <string>
#include <vector>

#include "api/tables/cells.hpp"

namespace mdlgbc::tables {

struct Dialect {
  char delimiter = ',';  ///< A space stands for any run of spaces and tabs.
  char quote = '"';
};

/// Whether a line starts as comments do, with "#", "%" or "//". It may be a record all the same.
bool has_comment_mark(std::string_view line);

/// Cuts text into records of trimmed fields. Inside quotes, a quote is doubled or follows a
/// backslash.
class RecordReader {
 public:
  /// `text` holds no zero byte, so its terminator marks its end.
  RecordReader(const std::string& text, Dialect dialect, std::size_t start = 0, Index line = 1)
      : text_(text), dialect_(dialect), position_(start), next_line_(line) {}

  /// Moves to the next record, past blank lines. False at the end.
  bool next();
  /// Reads the record again, with any quote that its first line does not close as plain text.
  void read_again_within_line();

  /// At most one more than the limit of columns.
  std::vector<Cell>& fields() { return fields_; }
  std::string_view raw() const { return std::string_view(text_).substr(start_, end_ - start_); }
  Index line() const { return line_; }
  Index line_count() const { return next_line_ - line_; }
  bool is_marked() const { return is_marked_; }
  /// What is wrong with the first quote that had to be taken as plain text. Empty for none.
  const std::string& stray_quote() const { return stray_quote_; }

 private:
  bool is_blank(char c) const {
    return (c == ' ' || c == '\t') && (c != dialect_.delimiter || c == ' ');
  }
  bool ends_field(char c) const;
  std::size_t past_blanks(std::size_t position) const;
  void read_record(bool within_line);
  Cell read_plain();
  bool read_quoted(bool within_line);

  const std::string& text_;
  Dialect dialect_;
  std::size_t position_, start_ = 0, end_ = 0;
  Index next_line_, line_ = 0;
  bool is_marked_ = false;
  std::string stray_quote_;
  std::vector<Cell> fields_;
};

/// Takes a quoted cell's escapes out, in place, and returns what is left of it.
Cell unescape(std::string& text, Cell cell, char quote);

/// The cell that `part` of `text` is.
inline Cell cell_of(const std::string& text, std::string_view part) {
  return {static_cast<std::uint64_t>(part.data() - text.data()), part.size()};
}

/// Refuses text with a line past the limit.
void check_line_lengths(std::string_view text, std::string_view source);

}  // namespace mdlgbc::tables
