// Reading a table for a model: nothing that the model knows is guessed again.
#pragma once

#include <vector>

#include "core/columns/scan.hpp"

namespace mdlgbc::columns {

/// For each of the model's columns, the table's column of that name, or `Scan::nowhere`. Names
/// match as they are, or else but for their spelling or a leading "#". Equal names pair up in
/// order, or with the same name numbered as pandas does.
std::vector<Index> places_by_name(const Cells& cells, const std::vector<Column>& columns);

/// `columns` are the model's own, or one for each of its features. Input column i is the table's
/// column `places[i]`, or all 0 for `Scan::nowhere`.
Dataset read_known(const Cells& cells, const Model& model, const std::vector<Column>& columns,
                   std::vector<Index> places, const ValueOptions& options);

}  // namespace mdlgbc::columns
