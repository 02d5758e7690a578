// The weights that `--weights` asks for.
#pragma once

#include <optional>

#include "api/tables/data_file.hpp"
#include "mdlgbc/labels.hpp"

namespace mdlgbc::tables {

class RowWeights {
 public:
  /// Reads them, marks their column as unused, and takes the rows of weight 0 out of the file.
  /// Without the flag, it only notes unused weights.
  RowWeights(DataFile& file, const FileOptions& options);

  /// The labels of the rows at these lines, with their weights. Throws `InputError` for a weight
  /// that is missing or negative, and where the label is the weights' own column.
  Labels applied_to(const Labels& labels, Index label_column, const std::vector<Index>& lines,
                    const DataFile& file) const;

 private:
  std::optional<Index> column_;
  std::vector<Index> lines_;
  std::vector<double> weights_;  ///< One for each of those lines, or none.
};

}  // namespace mdlgbc::tables
