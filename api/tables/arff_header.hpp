#pragma once

#include <cstdint>
#include <span>
#include <string>
#include <vector>

#include "api/tables/arff_tokens.hpp"
#include "api/tables/data_file.hpp"

namespace mdlgbc::tables {

using ArffLine = std::span<const ArffTokens::Token>;

struct Attribute {
  enum class Type : std::uint8_t { numeric, nominal, string, date };
  Type type = Type::numeric;
  std::vector<std::string> values = {};  ///< Of a nominal one.
  std::string date_format = {};          ///< For `strptime`; empty for ISO 8601.
};

/// Reads down to "@data", and fills in the file's headings, format and label.
std::vector<Attribute> read_arff_header(ArffTokens& tokens, DataFile& file);

/// The tokens of the next line that has any. With `joins_lines`, an open brace carries it on.
/// False at the end.
bool read_arff_line(ArffTokens& tokens, std::vector<ArffTokens::Token>& line, bool joins_lines);

/// The values between commas. KEEL leaves those with blanks in them unquoted, so words that follow
/// one another are joined.
void split_at_commas(ArffLine line, std::vector<Cell>& values);

}  // namespace mdlgbc::tables
