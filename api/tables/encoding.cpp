// From a dataset's values to features. All that this learns comes from the rows that it is given.
#include <algorithm>
#include <cmath>
#include <map>
#include <numeric>

#include "api/tables/dataset.hpp"
#include "core/io/limits.hpp"

namespace mdlgbc::io {
namespace {

double median(std::vector<double>& values) {
  if (values.empty()) return 0;  // Any value makes the feature constant.
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle
                                : std::midpoint(*std::max_element(values.begin(), middle), *middle);
}

}  // namespace

std::vector<Index> Dataset::all_rows() const {
  std::vector<Index> rows(values.rows());
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::vector<Column> learn_columns(const Dataset& data, std::span<const Index> rows) {
  std::vector<Column> columns = data.columns;
  std::vector<double> present;
  Index input = 0;
  for (Column& column : columns) {
    if (!column.is_input()) continue;
    present.clear();
    for (const Index row : rows) {
      if (!std::isnan(data.values(row, input))) present.push_back(data.values(row, input));
    }
    ++input;
    column.allows_missing = data.missing != Missing::error;
    if (column.role == Column::Role::numeric) {
      column.median = column.allows_missing ? median(present) + 0.0 : 0;
      continue;
    }
    std::ranges::sort(present);
    present.erase(std::unique(present.begin(), present.end()), present.end());
    std::vector<std::string> seen;
    for (const double code : present) seen.push_back(column.categories[static_cast<Index>(code)]);
    std::ranges::sort(seen);
    column.categories = std::move(seen);
  }
  return columns;
}

Matrix encode(const Dataset& data, const std::vector<Column>& columns,
              std::span<const Index> rows) {
  const Index width = feature_count(columns);
  check_limit(width, limits::columns, "the one-hot encoding", "columns");
  check_limit(width * std::ssize(rows), limits::cells, "the one-hot encoding", "cells");
  struct Source {
    const Column* column;
    Index first_feature;
    std::vector<Index> places;  ///< Of each of the dataset's categories among the column's, or -1.
  };
  std::vector<Source> sources;
  Index feature = 0;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    if (!columns[i].is_input()) continue;
    Source& source = sources.emplace_back(Source{&columns[i], feature, {}});
    std::map<std::string_view, Index> known;
    for (const std::string& category : columns[i].categories)
      known.emplace(category, std::ssize(known));
    for (const std::string& category : data.columns[i].categories)
      source.places.push_back(known.contains(category) ? known[category] : -1);
    feature += columns[i].feature_count();
  }
  Matrix features(std::ssize(rows), width);
  for (Index i = 0; i < features.rows(); ++i) {
    const double* value = data.values.row(rows[i]).data();
    for (const auto& [column, first_feature, places] : sources) {
      const double x = *value++;
      if (column->role == Column::Role::numeric) {
        features(i, first_feature) = std::isnan(x) ? column->median : x;
      } else if (const Index place = std::isnan(x) ? -1 : places[static_cast<Index>(x)];
                 place >= 0) {
        features(i, first_feature + place) = 1;
      }
    }
  }
  return features;
}

}  // namespace mdlgbc::io
