#include "core/columns/gaps.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "mdlgbc/error.hpp"

namespace mdlgbc::columns {

std::vector<Notice> count_gaps(const Scan& scan, const std::vector<Column>& columns,
                               const ValueOptions& options) {
  std::vector<Index> slots;
  for (Index slot = 0; slot < std::ssize(columns); ++slot) {
    if (columns[slot].is_input() && scan.has_gaps(slot)) slots.push_back(slot);
  }
  Index numbers = 0, categories = 0, learned = 0, errors = 0;
  for (Index row = 0; row < scan.values.rows() && options.missing != Missing::drop; ++row) {
    for (const Index slot : slots) {
      if (!std::isnan(scan.values(row, slot))) continue;
      if (options.missing == Missing::error || !columns[slot].allows_missing) {
        throw InputError(
            fmt::format("{}: the value is missing{}, and {}",
                        scan.cells().locate(row, scan.place(slot)), options.advice("", " or NaN"),
                        options.missing == Missing::error ? "--missing is error"
                                                          : "the model has no median to fill in"));
      }
      ++(options.refine || columns[slot].learns_gaps   ? learned
         : columns[slot].role == Column::Role::numeric ? numbers
                                                       : categories);
      const Index column = scan.place(slot);
      if (!scan.cells().headings[column].type() && is_error_value(scan.cells()(row, column)))
        ++errors;
    }
  }
  std::vector<Notice> notices;
  for (const auto& [count, what] :
       {std::pair{errors,
                  "a spreadsheet's error values, such as #DIV/0! or #N/A, which count as missing"},
        {learned, "missing values, which count as a value of their own"},
        {numbers, "missing values that take the training median"},
        {categories, "missing categories, which count as none of the known ones"}}) {
    if (count > 0) notices.push_back({fmt::format("{}: {}", what, count), true});
  }
  return notices;
}

std::vector<Index> complete_rows(const Dataset& data) {
  std::vector<Index> rows;
  for (Index row = 0; row < data.values.rows(); ++row) {
    const double* value = data.values.row(row).data();
    if (std::ranges::none_of(data.columns, [&](const Column& column) {
          return std::isnan(*value++) && column.is_input();
        }))
      rows.push_back(row);
  }
  return rows;
}

}  // namespace mdlgbc::columns
