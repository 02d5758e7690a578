#include "api/tables/matching.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/tables/label_choice.hpp"
#include "api/tables/label_names.hpp"
#include "core/base/parse_number.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/known.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {
namespace {

using Role = Column::Role;

/// The share of a column's values that are the model's classes, over a sample of the rows.
double share_of_classes(const DataFile& file, Index column, const Vocabulary& classes) {
  double present = 0, known = 0;
  for (Index row = 0; row < file.rows(); row += (file.rows() / 500) | 1) {
    const bool is_known = classes.find(file(row, column)).has_value();
    known += is_known ? 1 : 0;
    present += is_known || !GapMarks().among_words(file(row, column)) ? 1 : 0;
  }
  return known / std::max(present, 1.0);
}

/// Among the columns that the model has no use for: the one named as a label, or else the one that
/// holds its classes.
void guess_label(const DataFile& file, const Model& model, std::vector<Index> spare,
                 Matching& matching) {
  const auto name = [&](Index column) { return label_name(file.name(column)); };
  const Vocabulary classes(model.classes);
  std::erase_if(spare, [&](Index column) {
    return file.hidden_columns.contains(column) ||
           (name(column) != LabelName::certain && share_of_classes(file, column, classes) < 0.9);
  });
  std::ranges::stable_sort(spare, std::greater(), name);
  if (spare.empty() || (spare.size() > 1 && name(spare[0]) == name(spare[1]))) return;
  matching.label = spare[0];
  matching.is_label_guessed = name(spare[0]) < LabelName::usual;
}

void note_unknown_indices(const DataFile& file, const std::vector<Index>& spare,
                          Matching& matching) {
  std::vector<std::string> used;
  for (const Index column : spare) {
    Index row = 0;
    while (row < file.rows() && file(row, column) == "0") ++row;
    if (row < file.rows() && column != matching.label) used.push_back(file.name(column));
  }
  if (used.empty()) return;
  matching.notices.push_back(
      {used[0] == "0"
           ? "the file uses index 0, but the model's indices start at 1; if the file counts "
             "from 0, give --by-position"
           : "indices that the model never saw are ignored: " + list_some(used)});
}

Matching by_name(const DataFile& file, const Model& model, const FileOptions& options,
                 std::vector<Index> places) {
  Matching matching{std::move(places), file.label, true};
  std::vector<char> is_taken(file.columns());
  for (std::size_t i = 0; i < model.columns.size(); ++i) {
    const Column& column = model.columns[i];
    if (matching.places[i] != Scan::nowhere) {
      is_taken[matching.places[i]] = 1;
      if (column.role == Role::label) matching.label = matching.places[i];
    } else if (column.is_input() && !file.is_sparse) {
      const auto is_twin = [&](const Column& other) { return other.name == column.name; };
      throw InputError(fmt::format(
          "{} has no {}column {}, which the model needs; if its columns are the same under other "
          "names, use --by-position, and if that is the label, fit again with --label",
          file.source, std::any_of(model.columns.data(), &column, is_twin) ? "second " : "",
          io::quote(column.name)));
    }
  }
  std::vector<Index> spare = first_rows(file.columns());
  std::erase_if(spare, [&](Index column) { return is_taken[column] != 0; });
  if (!options.label.empty()) matching.label = find_column(file, options.label, "--label");
  if (!matching.label) guess_label(file, model, spare, matching);
  if (file.is_sparse) note_unknown_indices(file, spare, matching);
  return matching;
}

/// Whether its values all differ.
bool names_rows(const DataFile& file, Index column) {
  return file.rows() > 2 && 2 * Levels(file, column).size() > file.rows() &&
         file(0, column).find('.') == std::string_view::npos;
}

/// Which of the fitted table's columns a file might hold: without those left out, or without the
/// label. A model from Python has no label column, so a file's would come last.
std::vector<Index> arrangement(const Model& model, bool with_ignored, bool with_label) {
  std::vector<Index> columns;
  for (Index i = 0; i < std::ssize(model.columns); ++i) {
    const Column& column = model.columns[i];
    if (column.is_input() || (column.role == Role::label ? with_label : with_ignored))
      columns.push_back(i);
  }
  if (with_label && std::ranges::count(model.columns, Role::label, &Column::role) == 0)
    columns.push_back(std::ssize(model.columns));
  return columns;
}

/// For each of the model's features, the sparse file's column with as many indices before it.
/// Either may have left out unused ones, and may count from 0 or from 1.
std::vector<Index> place_indices(const DataFile& file, const Model& model,
                                 const std::vector<Index>& columns, Matching& matching) {
  std::vector<Index> wanted;
  for (const Column& column : model.columns) {
    if (column.is_input()) wanted.push_back(parse_count(column.name).value_or(-1));
  }
  if (wanted[0] < 0 || std::ranges::adjacent_find(wanted, std::greater_equal()) != wanted.end() ||
      model.columns[0].name != "label")
    wanted = first_rows(std::ssize(wanted));
  const Index shift = std::min<Index>(wanted[0], 1) - file.first_index;
  std::vector<Index> placed(wanted.size(), Scan::nowhere), spare;
  Index skipped = 0;
  for (Index column = 1; column < file.columns(); ++column) {
    if (!std::ranges::binary_search(columns, column)) {
      ++skipped;
      continue;
    }
    const Index index = *parse_count(file.name(column)) + shift - skipped;
    const auto found = std::ranges::lower_bound(wanted, index);
    (found != wanted.end() && *found == index ? placed[found - wanted.begin()]
                                              : spare.emplace_back()) = column;
  }
  note_unknown_indices(file, spare, matching);
  return placed;
}

Matching by_position(const DataFile& file, const Model& model, const FileOptions& options) {
  Matching matching{std::vector(model.columns.size(), Scan::nowhere), stated_label(file, options)};
  const auto role_of = [&](Index i) {
    return i < std::ssize(model.columns) ? model.columns[i].role : Role::label;
  };
  const Index needed = std::ssize(arrangement(model, false, false));
  for (Index column = 0; column < file.columns() && file.columns() > needed; ++column) {
    const bool is_feature = std::ranges::any_of(model.columns, [&](const Column& known) {
      return label_name(file.name(column)) == LabelName::certain && known.is_input() &&
             known.name == file.name(column);
    });
    if (!matching.label && label_name(file.name(column)) == LabelName::certain && !is_feature)
      matching.label = column;
  }
  std::vector<Index> columns = first_rows(file.columns());
  if (matching.label) std::erase(columns, *matching.label);
  for (const std::string& name : options.ignore) {
    if (name != "none") std::erase(columns, find_column(file, name, "--ignore"));
  }
  const bool has_ignored = std::ranges::count(model.columns, Role::ignored, &Column::role) > 0;
  if (const auto weights = column_named(file, options.weights); weights && !has_ignored)
    std::erase(columns, *weights);
  if (file.is_sparse) columns = place_indices(file, model, columns, matching);

  std::vector<std::vector<Index>> fitting;
  for (const bool with_label : {false, true}) {
    for (const bool with_ignored : {true, false}) {
      std::vector<Index> held = arrangement(model, with_ignored, with_label);
      if (held.size() == columns.size() && !(with_label && matching.label))
        fitting.push_back(std::move(held));
    }
  }
  if (fitting.empty()) {
    throw InputError(
        fmt::format("{} has {} columns, but the model needs {} features, with or without a label",
                    file.source, file.columns(), needed));
  }
  // One column more than the features may be the one that was left out, or the label.
  const auto place = [&](const std::vector<Index>& held, Role role) {
    return columns.at(std::ranges::find(held, role, role_of) - held.begin());
  };
  const bool has_label =
      fitting.front() != fitting.back() &&
      share_of_classes(file, place(fitting.back(), Role::label), Vocabulary(model.classes)) == 1 &&
      !names_rows(file, place(fitting.front(), Role::ignored));
  const std::vector<Index>& held = has_label ? fitting.back() : fitting.front();
  for (std::size_t i = 0; i < held.size(); ++i) {
    if (role_of(held[i]) == Role::label) {
      matching.label = columns[i];
    } else {
      matching.places[held[i]] = columns[i];
    }
  }
  return matching;
}

}  // namespace

Matching match_columns(const DataFile& file, const Model& model, const FileOptions& options) {
  std::vector<Index> places = places_by_name(file, model.columns);
  bool named = true, numbered = true, all_found = true;
  for (std::size_t i = 0; i < places.size(); ++i) {
    if (!model.columns[i].is_input()) continue;
    named = named && !model.columns[i].name.empty();
    numbered = numbered && parse_count(model.columns[i].name);
    all_found = all_found && places[i] != Scan::nowhere;
  }
  // LIBSVM's indices are names only to another file that has them. A lone name is a label vector's.
  const bool file_named =
      std::ranges::count(file.headings, "", &Heading::name) * 2 < file.columns();
  const bool names_apply = file.is_sparse ? numbered : all_found || (file_named && !numbered);
  return named && names_apply && !options.by_position
             ? by_name(file, model, options, std::move(places))
             : by_position(file, model, options);
}

}  // namespace mdlgbc::tables
