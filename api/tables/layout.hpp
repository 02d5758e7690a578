// Works out from the start of a delimited file how it is laid out.
#pragma once

#include <string>
#include <vector>

#include "api/tables/table.hpp"

namespace mdlgbc::io {

struct Layout {
  char delimiter = ',';
  Index width = 0;
  Index first_line = 0;            ///< Of the data. Titles and the header lie above it.
  Index titles = 0;                ///< How many rows of titles there are.
  std::vector<std::string> names;  ///< Empty without a header.
  bool first_column_is_text = false;
};

Layout detect_layout(const Table& table, const TableOptions& options);

}  // namespace mdlgbc::io
