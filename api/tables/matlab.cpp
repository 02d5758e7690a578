// Finds the features and the labels among a MATLAB file's variables.
#include <utility>

#include "api/tables/formats.hpp"
#include "api/tables/mat_file.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::io {
namespace {

std::string list_names(const std::vector<const MatVariable*>& variables) {
  std::string names;
  for (const MatVariable* variable : variables)
    names += (names.empty() ? "" : ", ") + quote(variable->name);
  return names;
}

const MatVariable& find_matrix(const Table& table, const std::vector<MatVariable>& variables) {
  std::vector<const MatVariable*> matrices;
  for (const MatVariable& variable : variables) {
    if (variable.rows > 1 && variable.columns > 1) matrices.push_back(&variable);
  }
  if (matrices.empty() && variables.size() == 1) return variables[0];  // One row to predict.
  if (matrices.size() == 1) return *matrices[0];
  throw InputError(fmt::format(
      "{} holds {}: save one matrix of features, alone or beside its labels", table.source,
      matrices.empty() ? "no matrix" : "several matrices, " + list_names(matrices)));
}

/// The vector as long as one side of the matrix, if there is one.
const MatVariable* find_labels(const Table& table, const std::vector<MatVariable>& variables,
                               const MatVariable& matrix, const std::string& wanted) {
  for (const Index length : {matrix.rows, matrix.columns}) {
    std::vector<const MatVariable*> vectors;
    for (const MatVariable& variable : variables) {
      if (&variable == &matrix || std::ssize(variable.cells) != length) continue;
      if (wanted == variable.name) return &variable;
      // A vector along the shorter side names or weighs the features.
      if (length >= matrix.rows) vectors.push_back(&variable);
    }
    if (vectors.size() == 1) return vectors[0];
    if (!vectors.empty())
      throw InputError(fmt::format("{}: any of {} could be the labels; say which with --label",
                                   table.source, list_names(vectors)));
  }
  return nullptr;
}

}  // namespace

void parse_matlab(Table& table, const TableOptions& options) {
  const std::string bytes = std::exchange(table.text, {});
  const std::vector<MatVariable> variables = read_mat_file(bytes, table.source, table.text);
  const MatVariable& matrix = find_matrix(table, variables);
  const MatVariable* labels = find_labels(table, variables, matrix, options.label);
  const bool transposed = labels != nullptr && std::ssize(labels->cells) != matrix.rows;
  const Index rows = transposed ? matrix.columns : matrix.rows,
              features = transposed ? matrix.rows : matrix.columns;
  check_limit(features, limits::columns, table.source, "columns");
  table.format =
      fmt::format("MATLAB matrix {}{}", quote(matrix.name), transposed ? ", transposed" : "");
  table.names.resize(features);
  if (labels != nullptr) {
    table.names.push_back(labels->name);
    table.label = features;
  }
  for (Index row = 0; row < rows; ++row) {
    for (Index j = 0; j < features; ++j)
      table.cells.push_back(matrix.cells[transposed ? row * features + j : j * rows + row]);
    if (labels != nullptr) table.cells.push_back(labels->cells[row]);
    table.lines.push_back(row + 1);
  }
}

}  // namespace mdlgbc::io
