#include "core/columns/encoding.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/columns/draft.hpp"
#include "core/columns/known.hpp"
#include "core/columns/new_row_doubts.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

using Role = Column::Role;

double median(std::vector<double>& values) {
  if (values.empty()) return 0;  // Any value makes the feature constant.
  const auto middle = values.begin() + std::ssize(values) / 2;
  std::nth_element(values.begin(), middle, values.end());
  return values.size() % 2 == 1 ? *middle
                                : std::midpoint(*std::max_element(values.begin(), middle), *middle);
}

/// In the order of their bytes, which also settles ties in the counts.
std::vector<std::string> commonest(const std::vector<std::string>& categories,
                                   const std::vector<double>& codes, Index most) {
  std::vector<std::pair<Index, std::string_view>> ranked;
  for (const std::string& category : categories) ranked.emplace_back(0, category);
  for (const double code : codes) --ranked[static_cast<Index>(code)].first;
  std::erase_if(ranked, [](const auto& entry) { return entry.first == 0; });
  std::ranges::sort(ranked);
  ranked.resize(std::min(std::ssize(ranked), most));
  std::vector<std::string> kept;
  for (const auto& [count, category] : ranked) kept.emplace_back(category);
  std::ranges::sort(kept);
  return kept;
}

/// Where each of a dataset's categories is among a column's, or -1.
std::vector<Index> places_among(const std::vector<std::string>& categories, const Column& column) {
  const Vocabulary known(column.categories);
  std::vector<Index> places;
  for (const std::string& category : categories)
    places.push_back(known.find(category).value_or(-1));
  return places;
}

std::vector<Index> places_in(const Cells& cells, const std::vector<Column>& columns) {
  const auto is_named = [](const auto& column) { return !column.name.empty(); };
  const Index inputs = std::ranges::count_if(columns, &Column::is_input);
  if (std::ranges::any_of(cells.headings, is_named) &&
      std::ranges::all_of(columns, [&](const Column& c) { return is_named(c) || !c.is_input(); })) {
    std::vector<Index> places = places_by_name(cells, columns);
    for (std::size_t i = 0; i < columns.size(); ++i) {
      if (columns[i].is_input() && places[i] == Scan::nowhere) {
        throw InputError(fmt::format("the table has no column {}, which the model needs",
                                     io::quote(columns[i].name)));
      }
    }
    return places;
  }
  // The training table's columns in order: the features, then also those left out, then all.
  for (const int fullness : {0, 1, 2}) {
    std::vector<Index> places;
    Index next = 0;
    for (const Column& column : columns) {
      const int need = column.is_input() ? 0 : column.role == Role::ignored ? 1 : 2;
      places.push_back(need <= fullness ? next++ : Scan::nowhere);
    }
    if (next == cells.columns()) return places;
  }
  throw InputError(
      fmt::format("the table has {} columns, but the model needs {}", cells.columns(), inputs));
}

/// One numeric column for each feature.
std::vector<Column> columns_of_features(const std::vector<Column>& columns) {
  std::vector<Column> features;
  for (const Column& column : columns) {
    Column feature{.allows_missing = column.allows_missing, .median = column.median};
    if (column.role == Role::numeric) feature.gap_marks = column.gap_marks;
    features.insert(features.end(), column.feature_count(), feature);
  }
  return features;
}

}  // namespace

std::vector<Index> first_rows(Index count) {
  std::vector<Index> rows(count);
  std::iota(rows.begin(), rows.end(), 0);
  return rows;
}

std::vector<Column> learn_columns(std::vector<Column> columns, MatrixView values,
                                  std::span<const Index> rows, Index max_categories) {
  // As many columns at a time as share a cache line.
  std::vector<std::vector<double>> present(8);
  for (Index first = 0; first < values.cols(); first += std::ssize(present)) {
    const Index count = std::min(std::ssize(present), values.cols() - first);
    for (Index i = 0; i < count; ++i) {
      present[i].clear();
      present[i].reserve(rows.size());
    }
    for (const Index row : rows) {
      for (Index i = 0; i < count; ++i) {
        if (const double x = values(row, first + i); !std::isnan(x)) present[i].push_back(x);
      }
    }
    for (Index i = 0; i < count; ++i) {
      Column& column = columns[first + i];
      if (column.role == Role::numeric && column.allows_missing)
        column.median = median(present[i]) + 0.0;
      if (column.role == Role::categorical)
        column.categories = commonest(column.categories, present[i], max_categories);
    }
  }
  return columns;
}

Matrix encode(const Dataset& data, const std::vector<Column>& columns,
              std::span<const Index> rows) {
  io::check_shape(std::ssize(rows), feature_count(columns), "the one-hot encoding");
  struct Source {
    Index slot, first_feature;
    bool is_numeric;
    double median;
    std::vector<Index> places;
  };
  std::vector<Source> sources;
  Index width = 0;
  for (Index slot = 0; slot < std::ssize(columns); ++slot) {
    const Column& column = columns[slot];
    if (!column.is_input()) continue;
    sources.push_back({slot, width, column.role == Role::numeric, column.median,
                       places_among(data.columns[slot].categories, column)});
    width += column.feature_count();
  }
  Matrix features(std::ssize(rows), width);
  for (Index i = 0; i < features.rows(); ++i) {
    for (const Source& source : sources) {
      const double x = data.values(rows[i], source.slot);
      if (source.is_numeric) {
        features(i, source.first_feature) = std::isnan(x) ? source.median : x;
      } else if (const Index place = x >= 0 ? source.places[static_cast<Index>(x)] : -1;
                 place >= 0) {
        features(i, source.first_feature + place) = 1;
      }
    }
  }
  return features;
}

Encoded encode_to_learn(const Table& table, const ValueOptions& options) {
  const Cells cells = cells_of(table);
  Dataset data = Draft(cells, options).finish();
  if (std::ranges::none_of(data.columns, &Column::is_input))
    throw InputError("the table has no usable feature: " + data.notices.at(0).text);
  const std::vector<Index> rows = first_rows(cells.rows());
  std::vector<Column> columns =
      learn_columns(data.columns, data.values, rows, options.max_categories);
  Matrix features = encode(data, columns, rows);
  return {std::move(columns), std::move(features), std::move(data.notices), std::move(data.values)};
}

Encoded encode_for(const Table& table, const Model& model, bool is_encoded) {
  const Cells cells = cells_of(table);
  const std::vector<Column> of_features =
      is_encoded ? columns_of_features(model.columns) : std::vector<Column>();
  const std::vector<Column>& columns = is_encoded ? of_features : model.columns;
  Dataset data = read_known(cells, model, columns, places_in(cells, columns), {});
  std::ranges::move(
      is_encoded ? doubt_new_features(model, data.values) : doubt_new_rows(model, data),
      std::back_inserter(data.notices));
  Matrix features = encode(data, columns, first_rows(cells.rows()));
  return {std::move(data.columns), std::move(features), std::move(data.notices),
          std::move(data.values)};
}

}  // namespace mdlgbc::columns
