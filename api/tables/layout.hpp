// Works out from the start of a delimited file how it is laid out.
#pragma once

#include <string>
#include <vector>

#include "api/tables/data_file.hpp"
#include "api/tables/sample.hpp"

namespace mdlgbc::tables {

struct Layout {
  Dialect dialect;
  Index width = 0;
  std::vector<std::string> names = {};  ///< Empty without a header.
  Index header_line = 0;
  Index first_line = 0;                 ///< Titles and the header lie above it.
  std::vector<Shape> shapes = {};       ///< Of each column.
  std::vector<std::string> roles = {};  ///< The third row of Orange's header.
  bool is_doubtful = false;             ///< Whether the header, or its absence, is a guess.
};

Layout detect_layout(const std::string& text, const FileOptions& options, char delimiter);

}  // namespace mdlgbc::tables
