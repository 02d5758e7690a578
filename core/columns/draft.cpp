#include "core/columns/draft.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <numeric>
#include <unordered_map>

#include "core/columns/gaps.hpp"
#include "core/columns/kinds.hpp"
#include "core/columns/profile.hpp"
#include "core/columns/suspects.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::columns {
namespace {

using Role = Column::Role;

std::vector<Index> every_column(const Cells& cells) {
  std::vector<Index> places(cells.columns());
  std::iota(places.begin(), places.end(), 0);
  return places;
}

bool is_all_gaps(const Matrix& values, Index column) {
  for (Index row = 0; row < values.rows(); ++row) {
    if (!std::isnan(values(row, column))) return false;
  }
  return true;
}

}  // namespace

Draft::Draft(const Cells& cells, const ValueOptions& options)
    : options_(options),
      columns_(cells.columns()),
      findings_(cells.columns()),
      scan_(cells, every_column(cells), columns_, options) {
  if (options.max_categories < 0) throw InputError("the most categories must be at least 1");
  for (Index column = 0; column < cells.columns(); ++column) {
    columns_[column].name = cells.name(column);
    read_column(column);
    if (!holds_text(column)) screen_numbers(column);
    if (cells.headings[column].declared == Declared::unused) leave_out(column, "as asked");
  }
}

void Draft::read_column(Index column) {
  const Declared declared = cells().headings[column].declared;
  if (declared == Declared::categories || declared == Declared::text) return read_text(column);
  Notation& notation = columns_[column].notation;
  Finding& finding = findings_[column];
  const MarkChoice& mark = scan_.mark(column);
  // "1,2" and "1,3" in a file of decimal points are lists of answers.
  if (mark.is_odd_one_out && mark.mark == ',' && declared == Declared::nothing &&
      are_few(scan_.levels(column).size(), cells().rows()))
    return read_text(column);
  if (scan_.has_long_codes(column) && declared == Declared::nothing) {
    finding.notices.push_back(
        {fmt::format("{} is read as categories: its whole numbers are too long to be held exactly",
                     cells().describe(column)),
         true});
    return read_text(column);
  }
  if (scan_.is_plain(column)) {
    const std::optional<Table::Type> type = cells().headings[column].type();
    notation =
        type ? notation_of(*type) : Notation{.decimal_mark = mark.is_notable ? mark.mark : '\0'};
    return;
  }
  const Reading reading = read_best(scan_, column, options_);
  if (!reading.misfits.empty()) {
    const KindRule rule = judge_misfits(scan_.levels(column), reading);
    if (rule.is_text && declared != Declared::numbers) {
      if (!rule.reason.empty() && reading.value_rows > reading.misfit_rows) {
        finding.notices.push_back(
            {fmt::format("{} is read as categories: {}, such as {}; {}", cells().describe(column),
                         rule.reason, io::quote(scan_.levels(column).texts[reading.misfits[0]]),
                         options_.advice("if that is a gap, see --na", "mark gaps as such")),
             true});
      }
      return read_text(column);
    }
    finding.fault = describe_misfit(scan_, column, reading, options_, true);
    return read_text(column);  // It may yet be the label.
  }
  notation = reading.notation;
  finding.fault = reading.fault;
  finding.notices = reading.notices;
  scan_.set(column, reading.values);
}

void Draft::read_text(Index column) {
  Column& read = columns_[column];
  const Levels& levels = scan_.levels(column);
  std::vector<double> codes(levels.size(), NAN);
  Index present = 0;
  const Table::Series* series = cells().headings[column].series;
  GapMarks gaps = gap_marks(column);
  gaps.has_usual = gaps.has_usual && (series == nullptr || series->has_gap_words);
  std::unordered_map<std::string_view, std::size_t>
      by_text;  // The number 1 and the text "1" are one.
  for (Index level = 0; level < levels.size(); ++level) {
    if (gaps.among_words(levels.texts[level])) continue;
    const auto [entry, is_new] = by_text.try_emplace(levels.texts[level], read.categories.size());
    codes[level] = static_cast<double>(entry->second);
    if (is_new) read.categories.push_back(levels.texts[level]);
    present += levels.counts[level];
  }
  scan_.set(column, codes);
  read.role = Role::categorical;
  findings_[column].is_text = true;
  const Index distinct = std::ssize(read.categories);
  if (present == 0) return leave_out(column, "it is empty");
  if (options_.keeps_columns || cells().headings[column].is_kept ||
      !findings_[column].fault.empty())
    return;
  if (distinct == 1 && present == cells().rows()) leave_out(column, "its text never changes");
  if (hardly_repeats(distinct, present)) {
    leave_out(column,
              fmt::format("its text hardly repeats, with {} values in {} rows{}", distinct, present,
                          options_.advice("; --categorical keeps it", "")),
              (column == 0 && read.name.empty()) || is_identifier_name(read.name));
  }
}

void Draft::screen_numbers(Index column) {
  scan_.apply_stated_gaps(column);
  if (is_all_gaps(values(), column) && (options_.has_flags || !options_.keeps_columns))
    return leave_out(column, "it is empty");
  if (const std::optional<Notice> zeros = doubt_leading_zeros(cells(), column, options_))
    findings_[column].notices.push_back(*zeros);
  const Index least_width = options_.has_flags ? 3 : 2;  // Two features, and any label.
  // A program's table of numbers keeps its ids, but pandas' index is no part of the table.
  const bool is_kept =
      options_.keeps_columns && (options_.has_flags || !is_index_name(cells().name(column)));
  if (!is_kept && cells().columns() >= least_width && is_identifier(cells(), values(), column))
    leave_out(column, "it numbers the rows");
}

void Draft::leave_out(Index column, std::string reason, bool is_obvious) {
  columns_[column] = {cells().name(column), Role::ignored};
  findings_[column].fault.clear();
  findings_[column].notices.clear();
  // The command's summary lists what is left out.
  if (!is_obvious || !options_.has_flags) {
    findings_[column].notices.push_back(
        {fmt::format("{} is left out: {}", cells().describe(column), std::move(reason))});
  }
}

void Draft::set_label(Index column) {
  columns_[column] = {cells().name(column), Role::label};
  findings_[column] = {findings_[column].is_text};
}

Dataset Draft::finish() && {
  std::vector<Notice> notices;
  for (Index column = 0; column < cells().columns(); ++column) {
    const Finding& finding = findings_[column];
    Column& read = columns_[column];
    if (!finding.fault.empty()) throw InputError(finding.fault);
    notices.insert(notices.end(), finding.notices.begin(), finding.notices.end());
    read.allows_missing = read.is_input() && options_.missing != Missing::error;
    if (read.role != Role::ignored) read.gap_marks = options_.na;
    if (const auto twins = doubt_twins(read.categories, cells().describe(column)))
      notices.push_back(*twins);
    const Index most = options_.most_common_categories();
    if (std::ssize(read.categories) <= most || options_.keeps_rare_categories()) continue;
    notices.push_back({fmt::format("{} keeps the commonest {} of its {} categories; see {}",
                                   cells().describe(column), most, read.categories.size(),
                                   options_.advice("--max-categories", "max_categories")),
                       true});
  }
  if (const std::optional<Notice> twice = doubt_repeated_names(columns_)) notices.push_back(*twice);
  std::ranges::move(count_gaps(scan_, columns_, options_), std::back_inserter(notices));
  Dataset data{std::move(columns_), std::move(scan_.values), std::move(notices)};
  std::ranges::move(doubt_identifiers(cells(), data, options_), std::back_inserter(data.notices));
  std::ranges::move(doubt_extremes(data.columns, data.values, options_),
                    std::back_inserter(data.notices));
  return data;
}

}  // namespace mdlgbc::columns
