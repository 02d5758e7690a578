#include "api/tables/row_weights.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/parse_number.hpp"
#include "core/base/weights.hpp"
#include "core/columns/known.hpp"

namespace mdlgbc::tables {
namespace {

std::vector<double> carried_weights(const DataFile& file) {
  std::vector<double> weights;
  for (const Cell cell : file.carried_weights)
    weights.push_back(cell.length == 0 ? 1 : parse_number(file.view(cell)).value_or(NAN));
  return weights;
}

std::vector<double> weights_in(const DataFile& file, Index column, ValueOptions options) {
  options.missing = Missing::median;  // A gap is an error only in a row that is used.
  // Under this range, true and false are weights too.
  const Model known{.columns = {{.allows_missing = true}}, .minimum = {0}, .maximum = {1}};
  const Matrix values = read_known(file, known, known.columns, {column}, options).values;
  return {values.data(), values.data() + values.rows()};
}

}  // namespace

RowWeights::RowWeights(DataFile& file, const FileOptions& options) {
  const std::vector<double> carried = carried_weights(file);
  if (options.weights.empty()) {
    if (const Index count = std::ssize(carried) - std::ranges::count(carried, 1); count > 0)
      file.notices.push_back({fmt::format(
          "rows with a weight, which is not used: {}; --weights file uses them", count)});
    return;
  }
  if (options.weights == "file" && !column_named(file, options.weights)) {
    if (carried.empty())
      throw InputError(fmt::format(
          "{} carries no row weights, as ARFF and LIBSVM files can; give --weights a column",
          file.source));
    weights_ = carried;
  } else {
    column_ = find_column(file, options.weights, "--weights");
    weights_ = weights_in(file, *column_, options.values);
    file.headings[*column_].declared = Declared::unused;
  }
  lines_ = file.lines;
  file.format += ", weights from " + (column_ ? file.describe(*column_) : "the file");

  std::vector<Index> counted;
  for (Index row = 0; row < file.rows(); ++row) {
    if (weights_[row] != 0) counted.push_back(row);
  }
  if (counted.empty()) throw InputError(fmt::format("{}: every weight is zero", file.source));
  if (const Index zeros = file.rows() - std::ssize(counted); zeros > 0)
    file.notices.push_back({fmt::format("left out rows of weight 0: {}", zeros), true});
  file.keep_rows(counted);
}

Labels RowWeights::applied_to(const Labels& labels, Index label_column,
                              const std::vector<Index>& lines, const DataFile& file) const {
  if (weights_.empty()) return labels;
  if (column_ == label_column)
    throw InputError(fmt::format("{}: {} cannot be both the label and the weights", file.source,
                                 file.describe(label_column)));
  std::vector<double> own;
  for (const Index line : lines) {
    own.push_back(weights_[std::ranges::lower_bound(lines_, line) - lines_.begin()]);
    if (const std::string fault = weight_fault(own.back()); !fault.empty())
      throw InputError(fmt::format("{}, {} {}: {}", file.source, file.place, line, fault));
  }
  return labels.weighted(std::move(own));
}

}  // namespace mdlgbc::tables
