#pragma once

#include "api/cli/commands.hpp"
#include "api/tables/loading.hpp"
#include "core/model/layout.hpp"

namespace mdlgbc::cli {

/// Reads the data file to learn from, and says on standard error how it was read.
tables::Loaded load_training_data(const Arguments& arguments);

/// The data's columns, with the medians and the categories of these rows alone.
std::vector<Column> learn_columns(const tables::Loaded& data, std::span<const Index> rows,
                                  const Arguments& arguments);

struct Examples {
  /// `columns` are those that the rows were coded under.
  Matrix features(const std::vector<Column>& columns) const {
    return Layout(columns).features_of(rows());
  }
  CodedRows rows() const { return CodedRows(coded); }

  Matrix coded;
  Labels labels;
  std::string label_name;
  std::vector<Index> lines = {};  ///< Only of a whole file to learn from.
};

/// Some rows of a dataset, under the medians and categories in `columns`.
Examples examples(const tables::Loaded& data, const std::vector<Column>& columns,
                  std::span<const Index> rows);

/// Reads the data file for a model to be applied to, and says how.
tables::Loaded load_for(const Model& model, const Arguments& arguments,
                        tables::Labelling labelling);

/// The same, as coded rows. Without `with_labels`, every
/// row is kept and the labels are empty.
Examples load_data_for(const Model& model, const Arguments& arguments, bool with_labels);

/// Once the outputs are written: if one went to standard output, all that is printed from now on
/// goes to standard error.
void keep_messages_apart(std::initializer_list<std::string> outputs);

/// Refuses, before any work, an output file that cannot be written or that is one of the inputs.
void check_output(const Arguments& arguments);
void check_output(const std::string& output, const std::vector<std::string>& others);

}  // namespace mdlgbc::cli
