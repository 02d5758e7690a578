#pragma once

#include <string>
#include <vector>

#include "api/tables/table.hpp"

namespace mdlgbc::io {

struct Dialect {
  char delimiter = ',';  ///< A space stands for any run of spaces and tabs.
  /// ARFF's rules: single quotes too, backslash escapes, and comments from a percent sign on.
  bool arff = false;
};

/// Cuts text into records of trimmed fields. Quoted fields are unescaped in place.
class RecordReader {
 public:
  RecordReader(std::string& text, std::string_view source, Dialect dialect, std::size_t start = 0,
               Index line = 1)
      : text_(text), source_(source), dialect_(dialect), position_(start), next_line_(line) {}

  /// Moves to the next record, past empty lines and plain comments. False at the end.
  bool next();
  std::vector<Cell>& fields() { return fields_; }
  Index line() const { return line_; }
  /// Whether the record starts with '#' outside quotes, and so may be a comment after all.
  bool starts_with_hash() const { return starts_with_hash_; }

 private:
  bool is_blank(char c) const {
    return (c == ' ' || c == '\t') && (c != dialect_.delimiter || c == ' ');
  }
  bool ends_field(char c) const;
  void skip_blanks();
  void skip_line();
  bool at_comment() const;
  std::string_view read_plain();
  std::string_view read_quoted();

  std::string& text_;
  std::string_view source_;
  Dialect dialect_;
  std::size_t position_;
  Index next_line_, line_ = 0;
  bool starts_with_hash_ = false;
  std::vector<Cell> fields_;
};

/// The cell that `part` of `text` is.
inline Cell cell_of(const std::string& text, std::string_view part) {
  return {static_cast<std::uint64_t>(part.data() - text.data()), part.size()};
}

/// Refuses text with a line past the limit.
void check_line_lengths(std::string_view text, std::string_view source);

}  // namespace mdlgbc::io
