#include "core/columns/encoding.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/columns/draft.hpp"
#include "core/columns/known.hpp"
#include "core/columns/new_row_doubts.hpp"
#include "core/io/text.hpp"
#include "core/model/layout.hpp"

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

/// Keeps the categories that these codes have: the commonest, and perhaps the rare ones. Each list
/// is in the order of its bytes, which also settles ties in the counts.
void keep_categories(const std::vector<double>& codes, const ValueOptions& options,
                     Column& column) {
  const std::vector<std::string> all = std::exchange(column.categories, {});
  std::vector<std::pair<Index, std::string_view>> ranked;
  for (const std::string& category : all) ranked.emplace_back(0, category);
  for (const double code : codes) --ranked[static_cast<Index>(code)].first;
  std::erase_if(ranked, [](const auto& entry) { return entry.first == 0; });
  std::ranges::sort(ranked);
  const Index common = options.most_common_categories();
  ranked.resize(
      std::min(std::ssize(ranked), options.keeps_rare_categories() ? most_codes - 1 : common));
  for (const auto& [count, category] : ranked)
    (std::ssize(column.categories) < common ? column.categories : column.rare_categories)
        .emplace_back(category);
  std::ranges::sort(column.categories);
  std::ranges::sort(column.rare_categories);
}

/// The code of each of a dataset's categories under a column.
std::vector<Index> codes_under(const Column& read, const Column& column) {
  if (read.categories == column.categories && read.rare_categories == column.rare_categories)
    return first_rows(std::ssize(read.categories) + std::ssize(read.rare_categories));
  const std::vector<std::string> categories = column.all_categories();
  const Vocabulary known(categories);
  std::vector<Index> codes;
  for (const std::string& category : read.all_categories())
    codes.push_back(known.find(category).value_or(no_code));
  return codes;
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

/// One numeric column for each feature but the extra ones.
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
                                  std::span<const Index> rows, const ValueOptions& options) {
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
      if (column.role == Role::categorical) keep_categories(present[i], options, column);
      column.learns_gaps = options.refine && column.is_input() && present[i].size() < rows.size();
    }
  }
  return columns;
}

Matrix code_rows(const Dataset& data, const std::vector<Column>& columns,
                 std::span<const Index> rows) {
  const Layout layout(columns);
  std::vector<Index> numeric;
  for (Index slot = 0; slot < std::ssize(columns); ++slot) {
    if (columns[slot].role == Role::numeric) numeric.push_back(slot);
  }
  std::vector<std::vector<Index>> codes;
  for (const CodedColumn& own : layout.coded)
    codes.push_back(codes_under(data.columns[own.column], columns[own.column]));
  Matrix coded(std::ssize(rows), layout.width());
  for (Index i = 0; i < coded.rows(); ++i) {
    const std::span<const double> values = data.values.row(rows[i]);
    double* next = coded.row(i).data();
    for (const Index slot : numeric)
      *next++ = std::isnan(values[slot]) ? columns[slot].median : values[slot];
    for (std::size_t k = 0; const CodedColumn& own : layout.coded) {
      const double x = values[own.column];
      *next++ = static_cast<double>(std::isnan(x)             ? own.gap_code()
                                    : own.is_numeric || x < 0 ? no_code
                                                              : codes[k][static_cast<Index>(x)]);
      ++k;
    }
  }
  return coded;
}

Matrix encode(const Dataset& data, const std::vector<Column>& columns,
              std::span<const Index> rows) {
  return Layout(columns).features_of(CodedRows(code_rows(data, columns, rows)));
}

Encoded encode_to_learn(const Table& table, const ValueOptions& options) {
  const Cells cells = cells_of(table);
  Dataset data = Draft(cells, options).finish();
  if (std::ranges::none_of(data.columns, &Column::is_input))
    throw InputError("the table has no usable feature: " + data.notices.at(0).text);
  const std::vector<Index> rows = first_rows(cells.rows());
  std::vector<Column> columns = learn_columns(data.columns, data.values, rows, options);
  Matrix coded = code_rows(data, columns, rows);
  return {std::move(columns), std::move(coded), std::move(data.notices), std::move(data.values)};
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
  // Features that a model would only turn into codes again still show their gaps here.
  const bool is_coded = !is_encoded || takes_codes(model);
  Matrix rows = is_encoded && is_coded ? Layout(model.columns).codes_of(data.values)
                                       : code_rows(data, columns, first_rows(cells.rows()));
  return {std::move(data.columns), std::move(rows), std::move(data.notices), std::move(data.values),
          is_coded};
}

}  // namespace mdlgbc::columns
