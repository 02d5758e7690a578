#include "core/model/layout.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>

#include "core/base/take_rows.hpp"
#include "core/io/limits.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc {

std::pair<Index, double> CodedColumn::feature_of(Index code) const {
  if (code < common) return {first + code, 1};
  if (code == gap_code()) return {gap_feature, 1};
  return {rare_feature, static_cast<double>(code - common + 1)};
}

Index CodedColumn::code_in(std::span<const double> features) const {
  const auto own = features.subspan(first, common);
  const auto greatest = std::ranges::max_element(own);
  if (greatest != own.end() && *greatest >= 0.5) return greatest - own.begin();
  const auto extra = [&](Index feature) {
    return feature >= 0 && feature < std::ssize(features) ? features[feature] : 0;
  };
  if (extra(gap_feature) >= 0.5) return gap_code();
  const double number = extra(rare_feature);
  const bool is_rare =
      number >= 1 && number <= static_cast<double>(rare) && number == floor(number);
  return is_rare ? common + static_cast<Index>(number) - 1 : no_code;
}

Layout::Layout(const std::vector<Column>& columns) {
  for (Index position = 0; position < std::ssize(columns); ++position) {
    const Column& column = columns[position];
    if (column.role == Column::Role::numeric) {
      numbers.push_back(plain_features);
      medians.push_back(column.median);
    }
    if (!column.categories.empty() || column.learns_gaps) {
      coded.push_back({position, plain_features, std::ssize(column.categories),
                       std::ssize(column.rare_categories), column.role == Column::Role::numeric});
    }
    plain_features += column.feature_count();
  }
  features = plain_features;
  for (CodedColumn& own : coded) {
    if (columns[own.column].learns_gaps) own.gap_feature = features++;
    if (own.rare > 0) own.rare_feature = features++;
  }
}

Index Layout::place_of(Index feature) const {
  return std::ranges::lower_bound(numbers, feature) - numbers.begin();
}

void Layout::check(const CodedRows& rows) const {
  const MatrixView& values = rows.values;
  if (values.rows() <= 0) check_values(values);
  if (values.cols() != width()) {
    throw InputError(fmt::format("the coded rows have {} values each, but the columns give {}",
                                 values.cols(), width()));
  }
  std::vector<double> buffer;
  for (Index i = 0; i < values.rows(); ++i) {
    const double* const row = values.row(i, buffer);
    if (!are_finite(row, width())) check_values(values);
    for (const double* code = row + numbers.size(); const CodedColumn& column : coded) {
      if (*code < no_code || *code >= static_cast<double>(column.code_count()) ||
          *code != floor(*code)) {
        throw InputError(fmt::format("row {} has {}, which is no code of column {}", i + 1, *code,
                                     column.column + 1));
      }
      ++code;
    }
  }
}

void Layout::check_size(Index rows) const {
  io::check_shape(rows, features, "the one-hot encoding");
}

void Layout::expand(const double* coded_row, double* row) const {
  for (const Index feature : numbers) row[feature] = *coded_row++;
  for (const CodedColumn& column : coded) {
    if (const auto code = static_cast<Index>(*coded_row++); code != no_code) {
      const auto [feature, value] = column.feature_of(code);
      row[feature] = value;
    }
  }
}

Matrix Layout::features_of(const CodedRows& rows) const {
  check_size(rows.values.rows());
  Matrix result(rows.values.rows(), features);
  std::vector<double> buffer;
  for (Index i = 0; i < result.rows(); ++i)
    expand(rows.values.row(i, buffer), result.row(i).data());
  return result;
}

Matrix Layout::codes_of(const MatrixView& rows) const {
  Matrix result(rows.rows(), width());
  std::vector<double> buffer;
  for (Index i = 0; i < rows.rows(); ++i) {
    const std::span row(rows.row(i, buffer), rows.cols());
    double* next = result.row(i).data();
    for (std::size_t k = 0; k < numbers.size(); ++k)
      *next++ = std::isnan(row[numbers[k]]) ? medians[k] : row[numbers[k]];
    for (const CodedColumn& column : coded) {
      const Index code = column.code_in(row);
      const bool may_be_gap = column.is_numeric ? std::isnan(row[column.first]) : column.rare == 0;
      const bool is_gap = rows.cols() < features && code == no_code && may_be_gap;
      *next++ = static_cast<double>(is_gap ? column.gap_code() : code);
    }
  }
  return result;
}

bool Layout::can_code(const MatrixView& rows) const {
  for (Index i = 0; i < rows.rows(); ++i) {
    const Matrix row = take_rows(rows, std::span(&i, 1));
    if (features_of(CodedRows(codes_of(row))) != row) return false;
  }
  return true;
}

FeatureRows::FeatureRows(const CodedRows& rows, Layout layout)
    : stored_(rows.values), layout_(std::move(layout)) {
  layout_->check_size(stored_.rows());
}

const double* FeatureRows::row(Index row, std::vector<double>& buffer) const {
  if (!layout_) return stored_.row(row, buffer);
  buffer.assign(cols() + stored_.cols(), 0);
  for (Index j = 0; j < stored_.cols(); ++j) buffer[cols() + j] = stored_(row, j);
  layout_->expand(&buffer[cols()], buffer.data());
  return buffer.data();
}

std::span<const double> FeatureRows::as_one_block() const {
  if (layout_ || rows() <= 0 || cols() <= 0) return {};
  std::vector<double> buffer;
  const double *first = row(0, buffer), *last = row(rows() - 1, buffer);
  if (!buffer.empty() || last - first != (rows() - 1) * cols()) return {};
  return {first, last + cols()};
}

}  // namespace mdlgbc
