#pragma once

#include <optional>
#include <string>
#include <vector>

#include "core/io/table.hpp"
#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::io {

/// A table whose columns have been given their meanings.
struct Dataset {
  std::vector<Column> columns;
  Matrix features;
  std::optional<Labels> labels;
  std::string summary;  ///< One line on how the file was read.
};

/// `label` is a column's name, its number from 1, "first" or "last"; or empty for the last.
Dataset read_for_training(const Table& table, const std::string& label);

/// A table with the model's features, with or without the label column.
Dataset read_for_model(const Table& table, const Model& model, const std::string& label);

}  // namespace mdlgbc::io
