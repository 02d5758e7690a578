#include "core/io/dataset.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <ranges>

#include "core/io/cell.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

Index find_column(const Table& table, const std::string& label) {
  if (label.empty())
    return std::min(std::ranges::find_if(table.names, is_label_name) - table.names.begin(),
                    table.columns() - 1);
  if (const auto named = std::ranges::find(table.names, label); named != table.names.end())
    return named - table.names.begin();
  const double number = label == "first"  ? 1
                        : label == "last" ? static_cast<double>(table.columns())
                                          : parse_number(label).value_or(0);
  if (number < 1 || number > static_cast<double>(table.columns()))
    throw InputError(fmt::format("{} has no column {}", table.source, quote(label)));
  return static_cast<Index>(number) - 1;
}

Dataset read(const Table& table, Index label) {
  Dataset data{{}, Matrix(table.rows(), table.columns() - (label < 0 ? 0 : 1)), {}, {}};
  for (Index column = 0; column < table.columns(); ++column) {
    data.columns.push_back(
        {table.names[column], column == label ? Column::Role::label : Column::Role::numeric});
  }
  std::vector<std::string_view> labels;
  for (Index row = 0; row < table.rows(); ++row) {
    for (Index column = 0, feature = 0; column < table.columns(); ++column) {
      const std::string_view cell = table(row, column);
      if (column == label) {
        if (cell.empty())
          throw InputError(fmt::format("{}: the label is missing", table.locate(row, column)));
        labels.push_back(cell);
        continue;
      }
      const std::optional<double> number = read_number(cell, table.decimal_mark);
      if (!number)
        throw InputError(
            fmt::format("{}: {} is not a finite number", table.locate(row, column), quote(cell)));
      data.features(row, feature++) = *number;
    }
  }
  if (label >= 0) data.labels = Labels(labels);
  data.summary = fmt::format("{}: {}; {} rows, {} features; {}", table.source, table.format,
                             table.rows(), data.features.cols(),
                             label < 0 ? "no label" : "label in " + table.describe(label));
  return data;
}

}  // namespace

Dataset read_for_training(const Table& table, const std::string& label) {
  return read(table, find_column(table, label));
}

Dataset read_for_model(const Table& table, const Model& model, const std::string& label) {
  const Index features = model.feature_count();
  if (table.columns() == features && label.empty()) return read(table, -1);
  if (table.columns() != features + 1) {
    throw InputError(
        fmt::format("{} has {} columns, but the model needs {} features, with or without a label",
                    table.source, table.columns(), features));
  }
  const auto fitted = std::ranges::find(model.columns, Column::Role::label, &Column::role);
  return read(table, label.empty() ? fitted - model.columns.begin() : find_column(table, label));
}

}  // namespace mdlgbc::io
