// Columns that arrive unlike those of the training rows: mostly missing, mostly unseen, or far
// outside their range. Each would change the predictions without an error.
#pragma once

#include <vector>

#include "core/columns/dataset.hpp"

namespace mdlgbc::columns {

/// For a table that was read under the model's columns.
std::vector<Notice> doubt_new_rows(const Model& model, const Dataset& data);

/// For rows that are encoded as the model's features already, and may have gaps.
std::vector<Notice> doubt_new_features(const Model& model, const MatrixView& features);

}  // namespace mdlgbc::columns
