// The formats beside delimited text. Each parser fills in a table from its `text`.
#pragma once

#include <string_view>

#include "api/tables/table.hpp"

namespace mdlgbc::io {

/// Weka's ARFF, and KEEL's dialect of it.
bool is_arff(std::string_view text);
void parse_arff(Table& table);

bool is_libsvm(std::string_view text);
void parse_libsvm(Table& table);

bool is_matlab(std::string_view bytes);
void parse_matlab(Table& table, const TableOptions& options);

}  // namespace mdlgbc::io
