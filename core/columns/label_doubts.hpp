// What spoils a model, though the table was read rightly.
#pragma once

#include <vector>

#include "core/columns/dataset.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::columns {

/// Warns of a label that looks like amounts, of classes with one row or a doubtful name, of very
/// uneven weights, and of columns that mirror the label. `values` are as a `Dataset` has them.
std::vector<Notice> doubt_labels(const std::vector<Column>& columns, MatrixView values,
                                 const Labels& labels, const ValueOptions& options);

}  // namespace mdlgbc::columns
