// Where a table's columns stand among a model's features, and in its `CodedRows`.
#pragma once

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// The code of a row that has neither a known category nor a gap that was learned.
inline constexpr Index no_code = -1;
/// Of one column. Training holds a code in a float32, which has no more whole numbers.
inline constexpr Index most_codes = 1 << 24;

/// A column that has categories, or learns gaps.
struct CodedColumn {
  Index code_count() const { return common + rare + (gap_feature >= 0 ? 1 : 0); }
  Index gap_code() const { return gap_feature >= 0 ? common + rare : no_code; }
  /// The one feature that a code sets above 0, and its value.
  std::pair<Index, double> feature_of(Index code) const;
  /// A row's code. Where it lies between categories, it has one that makes up half of it or more.
  Index code_in(std::span<const double> features) const;

  Index column;        ///< In `Model::columns`.
  Index first;         ///< Its first feature.
  Index common, rare;  ///< How many categories of either kind it has.
  bool is_numeric;
  Index gap_feature = -1, rare_feature = -1;  ///< Its extra features, or -1.
};

struct Layout {
  explicit Layout(const std::vector<Column>& columns);

  /// Of a coded row.
  Index width() const { return std::ssize(numbers) + std::ssize(coded); }
  /// Where a numeric column's feature stands in a coded row.
  Index place_of(Index feature) const;

  /// Throws `InputError` for the wrong width, a value that is not finite, or an unknown code.
  void check(const CodedRows& rows) const;
  /// Throws `InputError` if so many rows have more one-hot values than a table may hold.
  void check_size(Index rows) const;
  /// Writes one coded row's features, which must start as 0.
  void expand(const double* coded_row, double* row) const;
  Matrix features_of(const CodedRows& rows) const;
  /// The rows may lack the extra features. A gap is then a NaN among numbers, which takes the
  /// median, or a row without any category in a column that has no rare ones.
  Matrix codes_of(const MatrixView& rows) const;
  /// Whether `codes_of` loses nothing of these features.
  bool can_code(const MatrixView& rows) const;

  std::vector<Index> numbers;   ///< The feature of each numeric column.
  std::vector<double> medians;  ///< Likewise.
  std::vector<CodedColumn> coded;
  Index plain_features = 0, features = 0;  ///< Without the extra ones, and with them.
};

/// A table of features that is read row by row. Coded rows are expanded only as they are read,
/// since all their one-hot features can take many times their memory.
class FeatureRows {
 public:
  FeatureRows(MatrixView features) : stored_(std::move(features)) {}
  FeatureRows(const Matrix& features) : stored_(features) {}
  /// The rows must have passed the layout's `check`.
  FeatureRows(const CodedRows& rows, Layout layout);

  Index rows() const { return stored_.rows(); }
  Index cols() const { return layout_ ? layout_->features : stored_.cols(); }
  /// As `MatrixView::row`.
  const double* row(Index row, std::vector<double>& buffer) const;
  /// All the rows, if they lie one after the other as doubles. Otherwise it is empty.
  std::span<const double> as_one_block() const;
  const MatrixView& stored() const { return stored_; }

 private:
  MatrixView stored_;
  std::optional<Layout> layout_;
};

inline bool takes_codes(const Model& model) {
  return model.refinement && model.refinement->takes_codes;
}

}  // namespace mdlgbc
