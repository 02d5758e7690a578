#pragma once

#include <string>
#include <vector>

#include "api/tables/data_file.hpp"
#include "core/columns/spelling.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::tables {

/// The labels of the rows that have one.
struct LabelValues {
  std::vector<Index> rows;
  Labels labels;
  std::vector<Notice> notices;
};

/// Labels that spell one number, such as "1" and "1.0", are one class under the first spelling,
/// with a notice. Quoted ones stay apart.
LabelValues read_labels_to_learn(const DataFile& file, Index column, const GapMarks& gaps,
                                 char decimal_mark);

/// Labels take the spelling of the model's classes. Throws `InputError` where none is among them.
LabelValues read_labels_for(const DataFile& file, Index column, const GapMarks& gaps,
                            const std::vector<std::string>& classes);

}  // namespace mdlgbc::tables
