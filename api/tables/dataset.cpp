#include "api/tables/dataset.hpp"

#include <algorithm>
#include <cmath>
#include <map>
#include <unordered_map>

#include "api/tables/cell.hpp"
#include "api/tables/matching.hpp"
#include "api/tables/roles.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"

namespace mdlgbc::io {
namespace {

using Role = Column::Role;
using Codes = std::unordered_map<std::string_view, std::int32_t>;

/// Labels that spell one number, such as "1" and "1.0", are one class under the first spelling.
void merge_equal_numbers(std::vector<std::string>& names, char decimal_mark) {
  std::map<double, std::string> spellings;
  if (!std::ranges::all_of(names, [&](const std::string& name) {
        return read_number(name, decimal_mark).has_value();
      }))
    return;
  for (std::string& name : names) {
    const double value = read_number(name, decimal_mark).value();
    name =
        spellings.try_emplace(value, parse_number(name) == value ? name : fmt::format("{}", value))
            .first->second;
  }
}

/// Reads the cells of the matched columns, row by row.
class CellReader {
 public:
  /// With `learning`, new categories join their columns. Otherwise the columns are a model's.
  CellReader(const Table& table, std::vector<Column> columns, Matching matching, Missing missing,
             bool learning)
      : table_(table),
        matching_(std::move(matching)),
        learning_(learning),
        data_{.columns = std::move(columns), .missing = missing} {
    for (Column& column : data_.columns) {
      if (!column.is_input()) continue;
      inputs_.push_back(&column);
      Codes& codes = codes_.emplace_back();
      for (const std::string& category : column.categories)
        codes.emplace(category, std::ssize(codes));
    }
  }

  Dataset read() && {
    std::vector<Index> rows;
    Index unlabelled = 0, incomplete = 0;
    for (Index row = 0; row < table_.rows(); ++row) {
      const auto lacks = [&](Index column) {
        return column != Matching::all_zero && is_missing(table_(row, column));
      };
      if (matching_.label && lacks(*matching_.label)) {
        ++unlabelled;
      } else if (data_.missing == Missing::drop && std::ranges::any_of(matching_.inputs, lacks)) {
        ++incomplete;
      } else {
        rows.push_back(row);
      }
    }
    if (rows.empty())
      throw InputError(
          fmt::format("{} has no rows left: {} have no label, and {} have missing values",
                      table_.source, unlabelled, incomplete));
    check_limit(std::ssize(rows) * std::ssize(inputs_), limits::cells, table_.source, "cells");
    data_.values = Matrix(std::ssize(rows), std::ssize(inputs_));
    for (Index i = 0; i < std::ssize(rows); ++i) {
      for (Index input = 0; input < std::ssize(inputs_); ++input)
        data_.values(i, input) = read_cell(rows[i], input);
    }
    if (matching_.label) read_labels(rows, *matching_.label);

    data_.notices = {summary()};
    for (const auto& [count, what] :
         {std::pair{unlabelled, "left out rows with no label"},
          {incomplete, "left out rows with missing values"},
          {missing_numbers_, "missing values that take the training median"},
          {unknown_categories_,
           "missing or unseen categories, which count as none of the known ones"}}) {
      if (count > 0) data_.notices.push_back(fmt::format("{}: {}", what, count));
    }
    if (learning_) {
      note_near_twins(data_.labels->classes());
      for (const Column* column : inputs_) note_near_twins(column->categories);
    }
    return std::move(data_);
  }

 private:
  double read_cell(Index row, Index input) {
    const Index column = matching_.inputs[input];
    if (column == Matching::all_zero) return inputs_[input]->role == Role::numeric ? 0 : NAN;
    const std::string_view cell = table_(row, column);
    const bool is_numeric = inputs_[input]->role == Role::numeric;
    if (const std::optional<double> number =
            is_numeric ? read_number(cell, table_.decimal_mark) : std::nullopt)
      return *number;
    if (is_missing(cell)) {
      if (data_.missing == Missing::error || !(learning_ || inputs_[input]->allows_missing)) {
        throw InputError(fmt::format("{}: the value is missing, and {}", table_.locate(row, column),
                                     data_.missing == Missing::error
                                         ? "--missing is error"
                                         : "the model has no median to fill in"));
      }
      ++(is_numeric ? missing_numbers_ : unknown_categories_);
      return NAN;
    }
    if (is_numeric) {
      const char* advice =
          is_non_finite(cell)
              ? "is not finite; write a missing value as NA"
              : "is not a number; correct it, or see --categorical, --ignore and --header";
      throw InputError(fmt::format("{}: {} {}", table_.locate(row, column), quote(cell), advice));
    }
    Codes& codes = codes_[input];
    if (learning_ && codes.try_emplace(cell, std::ssize(codes)).second)
      inputs_[input]->categories.emplace_back(cell);
    if (const auto known = codes.find(cell); known != codes.end()) return known->second;
    ++unknown_categories_;
    return NAN;
  }

  void read_labels(const std::vector<Index>& rows, Index column) {
    Codes known;
    std::vector<std::string> names;
    std::vector<std::int32_t> codes;
    for (const Index row : rows) {
      const auto [entry, is_new] = known.try_emplace(table_(row, column), std::ssize(names));
      codes.push_back(entry->second);
      if (!is_new) continue;
      if (lower(entry->first) == "nan")
        throw InputError(fmt::format("{}: the label is NaN; write a missing one as NA",
                                     table_.locate(row, column)));
      names.emplace_back(entry->first);
      check_limit(std::ssize(names), limits::classes, table_.source, "classes; is --label right?");
    }
    merge_equal_numbers(names, table_.decimal_mark);
    data_.labels = Labels(names, std::move(codes));
  }

  /// Texts that differ only in case or a final full stop stay apart, but are likely a slip.
  void note_near_twins(const std::vector<std::string>& texts) {
    std::map<std::string, std::string_view> seen;
    for (const std::string& text : texts) {
      const auto [twin, is_new] =
          seen.try_emplace(lower(text.substr(0, text.find_last_not_of('.') + 1)), text);
      if (!is_new)
        return data_.notices.push_back(fmt::format("{} and {} look alike, but count as different",
                                                   quote(twin->second), quote(text)));
    }
  }

  /// Such as "; left out column 1 ('id') and 2 more".
  std::string list_columns(const char* heading, Role role) const {
    std::string text;
    Index count = 0;
    for (Index column = 0; column < table_.columns(); ++column) {
      if (data_.columns[column].role == role && ++count <= 4)
        text += (count == 1 ? heading : ", ") + table_.describe(column);
    }
    return count > 4 ? fmt::format("{} and {} more", text, count - 4) : text;
  }

  std::string summary() const {
    std::string text = fmt::format("{}: {}; {} rows, {} features", table_.source, table_.format,
                                   data_.values.rows(), feature_count(data_.columns));
    if (data_.labels)
      text += fmt::format(", {} classes; label in {}", data_.labels->classes().size(),
                          table_.describe(*matching_.label));
    if (learning_)
      return text + list_columns("; left out ", Role::ignored) +
             list_columns("; one-hot ", Role::categorical);
    return text +
           (matching_.by_name ? "; columns matched by name" : "; columns matched by position");
  }

  const Table& table_;
  Matching matching_;
  bool learning_;
  Dataset data_;
  std::vector<Column*> inputs_;
  std::vector<Codes> codes_;
  Index missing_numbers_ = 0, unknown_categories_ = 0;
};

}  // namespace

Dataset read_for_training(const Table& table, const TableOptions& options) {
  std::vector<Column> columns = assign_roles(table, options);
  Matching matching;
  for (Index column = 0; column < table.columns(); ++column) {
    if (columns[column].is_input()) matching.inputs.push_back(column);
    if (columns[column].role == Role::label) matching.label = column;
  }
  return CellReader(table, std::move(columns), std::move(matching), options.missing, true).read();
}

Dataset read_for_model(const Table& table, const Model& model, const TableOptions& options,
                       bool with_labels) {
  Matching matching = match_columns(table, model, options);
  if (with_labels && !matching.label)
    throw InputError(
        fmt::format("{} has no label column to compare with; name one with --label", table.source));
  if (!with_labels) matching.label.reset();
  // A prediction is owed for every row, so none is dropped.
  const Missing missing =
      !with_labels && options.missing == Missing::drop ? Missing::median : options.missing;
  return CellReader(table, model.columns, std::move(matching), missing, false).read();
}

}  // namespace mdlgbc::io
