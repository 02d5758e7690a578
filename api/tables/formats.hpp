// The formats. Each parser fills in a file from its `text`.
#pragma once

#include <string_view>

#include "api/tables/data_file.hpp"

namespace mdlgbc::tables {

/// CSV and its kin. Without `delimiter`, that is worked out too.
void parse_delimited(DataFile& file, const FileOptions& options, char delimiter = 0);

/// Weka's ARFF, and KEEL's dialect of it.
bool is_arff(std::string_view text);
void parse_arff(DataFile& file);

bool is_libsvm(std::string_view text);
void parse_libsvm(DataFile& file, const FileOptions& options);

bool is_matlab(std::string_view bytes);
void parse_matlab(DataFile& file, const FileOptions& options);

/// Excel's .xlsx.
void parse_workbook(DataFile& file, const FileOptions& options);

/// Both throw `InputError` for a format that is known but not read, with the way round it.
void refuse_foreign_bytes(std::string_view bytes, std::string_view source);
void refuse_foreign_text(std::string_view text, std::string_view source);

}  // namespace mdlgbc::tables
