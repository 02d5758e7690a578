#pragma once

#include <string>

#include "api/tables/data_file.hpp"

namespace mdlgbc::tables {

/// Turns a file's bytes into UTF-8 without a byte-order mark and with "\n" for every line end.
/// Returns the name of the encoding that they were in: `stated`, or else the one that they show.
std::string decode_text(DataFile& file, const std::string& stated);

}  // namespace mdlgbc::tables
