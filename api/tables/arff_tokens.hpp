#pragma once

#include <cstdint>

#include "api/tables/cells.hpp"

namespace mdlgbc::tables {

/// Cuts ARFF into tokens as Weka does: blanks and commas separate, "%" starts a comment, and either
/// quote holds backslash escapes, which are taken out in place.
class ArffTokens {
 public:
  enum class Kind : std::uint8_t { word, comma, open, close, line_end, file_end };
  struct Token {
    Kind kind = Kind::file_end;
    Cell cell = {};
  };

  explicit ArffTokens(Cells& cells) : cells_(cells) {}

  Token next();
  /// The line of the last token.
  Index line() const { return line_; }
  /// Throws `InputError` for that line.
  [[noreturn]] void fail(std::string_view problem) const;

 private:
  Cell read_quoted();

  Cells& cells_;
  std::size_t position_ = 0;
  Index line_ = 1;
  bool is_past_line_end_ = false;
};

}  // namespace mdlgbc::tables
