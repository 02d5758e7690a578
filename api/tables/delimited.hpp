#pragma once

#include "api/tables/table.hpp"

namespace mdlgbc::io {

/// Fills in a table from its `text`, which is CSV or one of its kin.
void parse_delimited(Table& table, const TableOptions& options);

}  // namespace mdlgbc::io
