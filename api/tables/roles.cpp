#include "api/tables/roles.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <unordered_map>

#include "api/tables/cell.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"

namespace mdlgbc::io {
namespace {

using Role = Column::Role;

/// A longer table is judged by about this many rows, spread evenly.
constexpr Index sampled_rows = 4000;

struct Profile {
  Profile(const Table& table, Index column) {
    const Index step = (table.rows() / sampled_rows) | 1;
    std::set<std::string_view> texts;
    for (Index row = 0; row < table.rows(); ++row) {
      // Until a value turns up every row is read, so that no column passes for empty.
      if (row % step != 0 && present() > 0) continue;
      const std::string_view cell = table(row, column);
      if (const std::optional<double> number = read_number(cell, table.decimal_mark)) {
        ++numbers;
        has_fractions = has_fractions || *number != std::floor(*number);
        values.push_back(*number);
      } else if (is_non_finite(cell)) {
        ++numbers;
      } else if (!is_missing(cell)) {
        ++words;
        texts.insert(cell);
      }
    }
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    values.shrink_to_fit();
    distinct = std::ssize(values) + std::ssize(texts);
    is_text = words > numbers || (words > 0 && table.nominal.contains(column));
  }

  Index present() const { return numbers + words; }
  bool hardly_repeats() const {
    return present() >= 10 && distinct * 10 >= present() * (distinct > 50 ? 5 : 9);
  }
  bool looks_like_classes() const {
    return (is_text || !has_fractions) && distinct >= 2 && distinct < present() &&
           distinct * distinct <= 4 * present();
  }

  Index numbers = 0, words = 0, distinct = 0;
  bool has_fractions = false, is_text = false;
  std::vector<double> values;
};

bool counts_rows(const Table& table, Index column) {
  const std::optional<double> first = read_number(table(0, column), table.decimal_mark);
  if (!first || *first != std::floor(*first)) return false;
  for (Index row = 0; row < table.rows(); ++row) {
    if (read_number(table(row, column), table.decimal_mark) != *first + static_cast<double>(row))
      return false;
  }
  return true;
}

bool is_constant(const Table& table, Index column) {
  for (Index row = 1; row < table.rows(); ++row) {
    if (table(row, column) != table(0, column)) return false;
  }
  return true;
}

bool is_identifier_name(const std::string& name) {
  const std::string plain = lower(name);
  for (const std::string_view word :
       {"id", "index", "idx", "row", "no", "no.", "nr", "#", "name"}) {
    if (plain == word) return true;
  }
  return plain.ends_with("_id") || plain.ends_with(" id") || name.ends_with("Id") ||
         name.ends_with("ID");
}

/// Whether each value of one column goes with exactly one of the other.
bool repeats(const Table& table, Index column, Index label) {
  std::unordered_map<std::string_view, std::string_view> forth, back;
  for (Index row = 0; row < table.rows(); ++row) {
    const std::string_view a = table(row, column), b = table(row, label);
    if (forth.try_emplace(a, b).first->second != b || back.try_emplace(b, a).first->second != a)
      return false;
  }
  return true;
}

bool is_index(const Table& table, Index column) {
  const std::string& name = table.names[column];
  const bool unnamed_in_header =
      column == 0 && name.empty() && table.columns() > 2 && !table.names[1].empty();
  if (unnamed_in_header || name.starts_with("Unnamed: 0")) return true;
  const bool likely = is_identifier_name(name) ||
                      (column == 0 && table.rows() >= 10 &&
                       std::abs(read_number(table(0, 0), table.decimal_mark).value_or(2)) <= 1);
  return likely && counts_rows(table, column);
}

Index guess_label(const Table& table, const std::vector<Profile>& profiles,
                  const std::vector<Column>& columns) {
  std::vector<Index> open, likely, texts;
  for (Index column = 0; column < table.columns(); ++column) {
    if (columns[column].role == Role::ignored) continue;
    open.push_back(column);
    if (profiles[column].looks_like_classes()) likely.push_back(column);
    if (profiles[column].looks_like_classes() && profiles[column].is_text) texts.push_back(column);
  }
  if (open.size() < 2)
    throw InputError(
        fmt::format("{} ({}) needs a label and at least one feature, but has {} usable column",
                    table.source, table.format, open.size()));
  const Profile& last = profiles[open.back()];
  if (last.is_text) return open.back();
  // A last column with just the values of the one before it is one more feature of their kind.
  const bool is_like_features =
      last.distinct > 2 && last.values == profiles[open[open.size() - 2]].values;
  if (is_like_features && texts == std::vector{open.front()}) return open.front();
  if (last.looks_like_classes() || last.distinct == 1 ||
      last.distinct * (last.has_fractions ? 10 : 5) <= last.present())
    return open.back();
  if (likely.size() == 1) return likely[0];
  if (texts.size() == 1) return texts[0];
  if (likely.empty() &&
      ((!last.has_fractions && !last.hardly_repeats()) || last.distinct * 2 <= last.present()))
    return open.back();
  const std::string others = likely.empty()
                                 ? "nor does any other"
                                 : fmt::format("while both {} and {} do", table.describe(likely[0]),
                                               table.describe(likely[1]));
  throw InputError(fmt::format(
      "{}: the last column does not look like classes, {}; say which is the label with --label",
      table.source, others));
}

}  // namespace

Index find_column(const Table& table, const std::string& wanted, std::string_view flag) {
  const auto named = std::ranges::find(table.names, wanted);
  // A number counts columns even where the columns are named by numbers.
  const Index number = wanted == "first"  ? 1
                       : wanted == "last" ? table.columns()
                                          : parse_count(wanted).value_or(0);
  const bool counts = number >= 1 && number <= table.columns();
  if (named != table.names.end() && !wanted.empty() && !(counts && parse_count(wanted)))
    return named - table.names.begin();
  if (counts) return number - 1;
  throw InputError(
      fmt::format("{} has no column {}: give {} a name, a number from 1 to {}, first or last",
                  table.source, quote(wanted), flag, table.columns()));
}

std::optional<Index> stated_label(const Table& table, const TableOptions& options) {
  if (!options.label.empty()) return find_column(table, options.label, "--label");
  if (table.label) return table.label;
  const auto named = std::ranges::find_if(table.names, is_label_name);
  if (named == table.names.end()) return std::nullopt;
  if (const auto another = std::find_if(named + 1, table.names.end(), is_label_name);
      another != table.names.end()) {
    throw InputError(fmt::format("{}: both {} and {} could be the label; say which with --label",
                                 table.source, quote(*named), quote(*another)));
  }
  return named - table.names.begin();
}

bool looks_like_identifiers(const Table& table, Index column) {
  const Profile profile(table, column);
  return profile.is_text ? profile.distinct * 2 > profile.present()
                         : table.rows() > 2 && counts_rows(table, column);
}

std::vector<Column> assign_roles(const Table& table, const TableOptions& options) {
  const bool automatic = std::ranges::count(options.ignore, "none") == 0;
  std::vector<Profile> profiles;
  std::vector<Column> columns;
  for (Index column = 0; column < table.columns(); ++column) {
    const Profile& profile = profiles.emplace_back(table, column);
    const bool names_rows =
        profile.hardly_repeats() &&
        (profile.is_text || (is_identifier_name(table.names[column]) && !profile.has_fractions));
    const bool left_out = profile.present() == 0 || (automatic && table.columns() > 2 &&
                                                     (names_rows || is_index(table, column)));
    columns.push_back({table.names[column], left_out          ? Role::ignored
                                            : profile.is_text ? Role::categorical
                                                              : Role::numeric});
  }
  for (const std::string& name : options.categorical)
    columns[find_column(table, name, "--categorical")].role = Role::categorical;
  for (const std::string& name : options.ignore) {
    if (name != "none") columns[find_column(table, name, "--ignore")].role = Role::ignored;
  }
  const std::optional<Index> stated = stated_label(table, options);
  const Index label = stated ? *stated : guess_label(table, profiles, columns);
  for (Index column = 0; column < table.columns() && automatic; ++column) {
    const Profile& profile = profiles[column];
    const bool is_remark = profile.is_text && profile.distinct == 1 && is_constant(table, column);
    if (is_remark || (is_identifier_name(table.names[column]) && repeats(table, column, label)))
      columns[column].role = Role::ignored;
  }
  columns[label].role = Role::label;
  if (std::ranges::none_of(columns, &Column::is_input)) {
    throw InputError(fmt::format(
        "{} ({}) has no features: every column is the label, empty or left out; see --ignore",
        table.source, table.format));
  }
  return columns;
}

}  // namespace mdlgbc::io
