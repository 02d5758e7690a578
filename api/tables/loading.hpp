// From a file's cells to values and labels.
#pragma once

#include <optional>

#include "api/tables/data_file.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::tables {

/// The first of its notices says how the file was read.
struct Loaded : Dataset {
  std::optional<Labels> labels = {};
  std::string label_name = {};  ///< Or such as "column 5".
};

Loaded load_to_learn(DataFile file, const FileOptions& options);

/// `options`, with what the model knows that bears on the file's layout.
FileOptions with_knowledge(FileOptions options, const Model& model);

/// With `with_labels`, the rows that have a label. Without, every row and no labels.
Loaded load_for(DataFile file, const Model& model, const FileOptions& options, bool with_labels);

}  // namespace mdlgbc::tables
