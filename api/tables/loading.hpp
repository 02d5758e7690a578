// From a file's cells to values and labels.
#pragma once

#include <optional>

#include "api/tables/data_file.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::tables {

/// The first of its notices says how the file was read.
struct Loaded : Dataset {
  std::optional<Labels> labels = {};
  std::string label_name = {};    ///< Or such as "column 5".
  std::vector<Index> lines = {};  ///< Where each row starts in the file.
};

Loaded load_to_learn(DataFile file, const FileOptions& options);

/// `options`, with what the model knows that bears on the file's layout.
FileOptions with_knowledge(FileOptions options, const Model& model);

enum class Labelling : std::uint8_t {
  none,        ///< Every row, and no labels.
  as_written,  ///< Every row, and the label column's texts if there is one, with "" for a gap.
  required     ///< The rows that have a label.
};

Loaded load_for(DataFile file, const Model& model, const FileOptions& options, Labelling labelling);

}  // namespace mdlgbc::tables
