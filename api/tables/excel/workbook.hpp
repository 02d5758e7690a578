// The parts of an .xlsx workbook that its sheets refer to.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "api/tables/archive.hpp"
#include "api/tables/cells.hpp"

namespace mdlgbc::tables {

struct Workbook {
  struct Sheet {
    std::string name, path;
    bool is_hidden = false;
  };
  /// What a cell's number format makes of its number.
  enum class Style : std::uint8_t { number, date, time };

  Workbook(const Archive& archive, std::string_view source);

  std::vector<Sheet> sheets;
  std::vector<Style> styles;
  Cells strings;  ///< The shared strings, as one column.
  bool counts_from_1904 = false;
};

/// A workbook's text with its escapes, such as _x000D_, replaced by what they stand for.
std::string unescape(std::string_view text);

}  // namespace mdlgbc::tables
