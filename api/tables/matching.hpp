#pragma once

#include <optional>
#include <vector>

#include "api/tables/data_file.hpp"

namespace mdlgbc::tables {

/// Where a file holds what a model needs.
struct Matching {
  /// The file's column for each of the model's, or `Scan::nowhere`.
  std::vector<Index> places = {};
  std::optional<Index> label = {};
  bool by_name = false;
  bool is_label_guessed = false;
  std::vector<Notice> notices = {};
};

/// By name where both sides have names, else by position.
Matching match_columns(const DataFile& file, const Model& model, const FileOptions& options);

}  // namespace mdlgbc::tables
