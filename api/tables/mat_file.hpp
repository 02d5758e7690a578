// The container of MATLAB's formats 5 to 7. It is read here, and not by matio, because matio
// allocates whatever sizes a damaged file claims. Here every size is held against the bytes there
// are.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "api/tables/table.hpp"

namespace mdlgbc::io {

/// A two-dimensional array of real numbers, or a cell array of texts or single numbers.
struct MatVariable {
  std::string name;
  Index rows = 0, columns = 0;
  std::vector<Cell> cells;  ///< Column after column. NaN is an empty cell.
};

/// The variables of those kinds with more than one value. Their cells' text is added to `text`.
std::vector<MatVariable> read_mat_file(std::string_view bytes, std::string_view source,
                                       std::string& text);

}  // namespace mdlgbc::io
