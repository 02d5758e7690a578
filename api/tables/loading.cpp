#include "api/tables/loading.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "api/tables/label_choice.hpp"
#include "api/tables/label_values.hpp"
#include "api/tables/matching.hpp"
#include "api/tables/row_groups.hpp"
#include "api/tables/row_weights.hpp"
#include "core/base/parse_number.hpp"
#include "core/base/take_rows.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/gaps.hpp"
#include "core/columns/known.hpp"
#include "core/columns/label_doubts.hpp"
#include "core/columns/new_row_doubts.hpp"
#include "core/columns/profile.hpp"
#include "core/columns/suspects.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {
namespace {

using io::counted;
using Role = Column::Role;

void add(std::vector<Notice>& notices, const std::vector<Notice>& more) {
  notices.insert(notices.end(), more.begin(), more.end());
}

/// Spreadsheets leave them between and below rows.
void drop_empty_rows(DataFile& file) {
  if (file.empty_rows.empty()) return;
  std::vector<Index> kept;
  std::ranges::set_difference(first_rows(file.rows()), file.empty_rows, std::back_inserter(kept));
  if (kept.empty()) throw InputError(fmt::format("{} has no rows of data", file.source));
  file.blank_lines += std::ssize(file.empty_rows);
  file.keep_rows(kept);
}

void drop_incomplete_rows(Loaded& data, const DataFile& file) {
  const std::vector<Index> rows = complete_rows(data);
  if (std::ssize(rows) == file.rows()) return;
  if (rows.empty())
    throw InputError(fmt::format("{} has no rows left: all have missing values", file.source));
  data.values = take_rows(data.values, rows);
  for (std::size_t i = 0; i < rows.size(); ++i) data.lines[i] = data.lines[rows[i]];
  data.lines.resize(rows.size());
  data.labels = data.labels->take(rows);
  data.notices.push_back(
      {fmt::format("left out rows with missing values: {}", file.rows() - std::ssize(rows))});
}

/// Such as "; left out column 1 ('id') and 2 more".
template <typename Test>
std::string list_columns(const char* heading, const DataFile& file, const Loaded& data,
                         const Test& test) {
  std::vector<std::string> found;
  for (Index column = 0; column < file.columns(); ++column) {
    if (test(data.columns[column])) found.push_back(file.describe(column));
  }
  return found.empty() ? "" : heading + list_some(found);
}

std::string describe_roles(const DataFile& file, const Loaded& data, const ValueOptions& options) {
  const auto is_amount = [](const Column& column) { return !column.notation.unit.empty(); };
  return list_columns("; left out ", file, data,
                      [](const Column& column) { return column.role == Role::ignored; }) +
         list_columns(options.refine ? "; categories in " : "; one-hot ", file, data,
                      [](const Column& column) { return column.role == Role::categorical; }) +
         list_columns(
             "; dates in ", file, data,
             [](const Column& column) { return column.notation.kind == Notation::Kind::date; }) +
         list_columns("; numbers with a unit in ", file, data, is_amount);
}

/// Sets the labels, drops rows as asked, and puts first a summary that ends with `ending`.
void finish(Loaded& data, const DataFile& file, std::optional<Index> label,
            const ValueOptions& options, const std::string& ending) {
  data.lines = file.lines;
  if (options.missing == Missing::drop) drop_incomplete_rows(data, file);
  Index features = 0;
  for (const Column& column : data.columns)
    features += std::min(column.feature_count(), options.most_common_categories());
  std::string text = fmt::format("{}: {}", file.source, file.format);
  if (file.blank_lines > 0)
    text +=
        fmt::format(", {} skipped", counted(file.blank_lines, fmt::format("empty {}", file.place)));
  text += fmt::format("; {}, {}", counted(data.values.rows(), "row"), counted(features, "feature"));
  if (label) {
    text += fmt::format(", {}; label in {}", counted(std::ssize(data.labels->classes()), "class"),
                        file.describe(*label));
    data.label_name = file.name(*label).empty() ? file.describe(*label) : file.name(*label);
  }
  data.notices.insert(data.notices.begin(), file.notices.begin(), file.notices.end());
  data.notices.insert(data.notices.begin(), {text + ending, true});
}

Labels written_labels(const DataFile& file, Index column, const Model& model) {
  Levels levels(file, column);
  const Vocabulary classes(model.classes);
  for (std::string& text : levels.texts) {
    const std::optional<Index> known = classes.find(text);
    text = known ? model.classes[*known] : GapMarks().among_words(text) ? "" : text;
  }
  return {levels.texts, std::move(levels.codes)};
}

void apply_flags(DataFile& file, const FileOptions& options) {
  for (const std::string& name : options.categorical) {
    Heading& heading = file.headings[find_column(file, name, "--categorical")];
    heading = {heading.name, Declared::categories, true};
  }
  for (const std::string& name : options.ignore) {
    if (name != "none")
      file.headings[find_column(file, name, "--ignore")].declared = Declared::unused;
  }
}

Loaded read_to_learn(DataFile& file, const FileOptions& options) {
  drop_empty_rows(file);
  apply_flags(file, options);
  const RowWeights weights(file, options);
  const std::optional<Index> groups = take_group_column(file, options);
  if (file.unused_indices > 0) {
    file.notices.push_back({fmt::format(
        "only the {} in use {}, of {}",
        file.columns() == 2 ? "1 index" : fmt::format("{} indices", file.columns() - 1),
        file.columns() == 2 ? "is a feature" : "are features",
        file.columns() - 1 + file.unused_indices)});
  }
  ValueOptions values = options.values;
  values.keeps_columns = std::ranges::count(options.ignore, "none") > 0;
  std::optional<Draft> draft(std::in_place, file, values);
  const Index label = choose_label(file, *draft, options, file.notices);
  LabelValues labelled =
      read_labels_to_learn(file, label, draft->gap_marks(label), draft->decimal_mark(label));
  add(file.notices, labelled.notices);
  if (std::ssize(labelled.rows) < file.rows()) {
    // Such rows, as of totals, have no say in what the columns hold. But row numbers stay that.
    for (Index column = 0; column < file.columns(); ++column) {
      if (draft->column(column).role == Role::ignored && !draft->holds_text(column))
        file.headings[column].declared = Declared::unused;
    }
    file.keep_rows(labelled.rows);
    draft.emplace(file, values);
  }
  for (Index column = 0; column < file.columns() && !values.keeps_columns; ++column) {
    if (is_identifier_name(file.name(column)) && mirrors(draft->values(), column, label))
      draft->leave_out(column, "it repeats the label");
  }
  draft->set_label(label);
  Loaded data{std::move(*draft).finish(), std::move(labelled.labels)};
  if (std::ranges::none_of(data.columns, &Column::is_input)) {
    throw InputError(
        fmt::format("{} ({}) has no usable feature: the label is {}, and there are no features but "
                    "what is left out as "
                    "empty, as ids or as text that hardly repeats; see --ignore",
                    file.source, file.format, file.describe(label)));
  }
  if (std::ranges::any_of(data.columns,
                          [](const Column& column) { return column.notation.decimal_mark == ','; }))
    file.format += ", decimal commas";
  finish(data, file, label, values, describe_roles(file, data, values));
  data.labels = weights.applied_to(*data.labels, label, data.lines, file);
  if (groups) data.labels = with_groups(*data.labels, data.lines, file, *groups, label, values);
  add(data.notices, doubt_labels(data.columns, data.values, *data.labels, values));
  return data;
}

Loaded read_for(DataFile& file, const Model& model, const FileOptions& options,
                Labelling labelling) {
  const bool with_labels = labelling == Labelling::required;
  Matching matching = match_columns(file, model, options);
  add(file.notices, matching.notices);
  // In a file with labels, every record has something in it. Without, an empty one is all gaps.
  if (matching.label) drop_empty_rows(file);
  const RowWeights weights(file, options);
  ValueOptions values = options.values;
  values.max_categories = feature_count(model.columns);
  std::optional<Labels> labels;
  if (with_labels) {
    check_label_fault(file, options);
    if (!matching.label)
      throw InputError(fmt::format("{} has no label column to compare with; name one with --label",
                                   file.source));
    if (matching.is_label_guessed) {
      file.notices.push_back({fmt::format(
          "guessed that the label is {}, as it holds the model's classes; --label settles it",
          file.describe(*matching.label))});
    }
    GapMarks gaps{values.na, values.not_na, file.has_usual_gaps};
    for (const Column& column : model.columns) {
      if (column.role == Role::label)
        gaps.stated.insert(gaps.stated.end(), column.gap_marks.begin(), column.gap_marks.end());
    }
    LabelValues labelled = read_labels_for(file, *matching.label, gaps, model.classes);
    add(file.notices, labelled.notices);
    file.keep_rows(labelled.rows);
    labels = std::move(labelled.labels);
  } else if (values.missing == Missing::drop) {
    values.missing = Missing::median;  // A prediction is owed for every row.
  }
  if (labelling == Labelling::as_written && matching.label)
    labels = written_labels(file, *matching.label, model);
  Loaded data{read_known(file, model, model.columns, std::move(matching.places), values),
              std::move(labels)};
  add(data.notices, doubt_new_rows(model, data));
  finish(data, file, with_labels ? matching.label : std::nullopt, values,
         matching.by_name ? "; columns matched by name" : "; columns matched by position");
  if (with_labels)
    data.labels = weights.applied_to(*data.labels, *matching.label, data.lines, file);
  return data;
}

}  // namespace

Loaded load_to_learn(DataFile file, const FileOptions& options) {
  return with_error_ending(file.error_ending, [&] { return read_to_learn(file, options); });
}

FileOptions with_knowledge(FileOptions options, const Model& model) {
  for (const Column& column : model.columns) {
    for (const std::string& category : column.all_categories()) {
      if (!parse_number(category)) options.known_values.insert(category);
    }
    // Names such as 1, 2 and 3 could as well be a row.
    if (column.is_input() && !column.name.empty() &&
        parse_count(column.name).value_or(1000) >= 1000)
      options.known_names.insert(column.name);
  }
  for (const Column& column : model.columns) options.known_values.erase(column.name);
  options.expects_weights = model.has_row_weights();
  return options;
}

Loaded load_for(DataFile file, const Model& model, const FileOptions& options,
                Labelling labelling) {
  return with_error_ending(file.error_ending,
                           [&] { return read_for(file, model, options, labelling); });
}

}  // namespace mdlgbc::tables
