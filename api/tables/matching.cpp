#include "api/tables/matching.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <numeric>
#include <set>

#include "api/tables/cell.hpp"
#include "api/tables/roles.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

using Role = Column::Role;

Matching by_name(const Table& table, const Model& model, const TableOptions& options) {
  // Equal names pair up in order.
  std::multimap<std::string_view, Index> unused;
  for (Index column = 0; column < table.columns(); ++column)
    unused.emplace(table.names[column], column);
  Matching matching{.by_name = true};
  for (const Column& column : model.columns) {
    const auto found = unused.lower_bound(column.name);
    const bool exists = found != unused.end() && found->first == column.name;
    if (column.is_input() && !exists && !table.is_sparse) {
      throw InputError(
          fmt::format("{} has no column {}, which the model needs; if its columns are the same "
                      "under other names, use --by-position",
                      table.source, quote(column.name)));
    }
    if (column.is_input()) matching.inputs.push_back(exists ? found->second : Matching::all_zero);
    if (!exists) continue;
    if (column.role == Role::label) matching.label = found->second;
    unused.erase(found);
  }
  if (!options.label.empty()) matching.label = find_column(table, options.label, "--label");
  if (!matching.label) matching.label = table.label;
  for (const auto& [name, column] : unused) {
    if (!matching.label && (is_label_name(name) || unused.size() == 1)) matching.label = column;
  }
  return matching;
}

bool holds_only_classes(const Table& table, Index column, const Model& model) {
  const std::set<std::string_view> classes(model.classes.begin(), model.classes.end());
  for (Index row = 0; row < table.rows(); ++row) {
    if (!classes.contains(table(row, column))) return false;
  }
  return true;
}

/// The roles of the fitted table's columns, without those left out or without the label.
std::vector<Role> layout(const Model& model, bool with_ignored, bool with_label) {
  std::vector<Role> roles;
  for (const Column& column : model.columns) {
    if (column.is_input() || (column.role == Role::label ? with_label : with_ignored))
      roles.push_back(column.role);
  }
  if (with_label && std::ranges::count(roles, Role::label) == 0) roles.push_back(Role::label);
  return roles;
}

Matching by_position(const Table& table, const Model& model, const TableOptions& options) {
  Matching matching{.label = stated_label(table, options)};
  std::vector<Index> columns(table.columns());
  std::iota(columns.begin(), columns.end(), 0);
  if (matching.label) std::erase(columns, *matching.label);
  for (const std::string& name : options.ignore) {
    if (name != "none") std::erase(columns, find_column(table, name, "--ignore"));
  }
  const std::size_t needed = layout(model, false, false).size();
  if (table.is_sparse) columns.resize(needed, Matching::all_zero);

  std::vector<std::vector<Role>> fitting;
  for (const bool with_label : {false, true}) {
    for (const bool with_ignored : {true, false}) {
      std::vector<Role> roles = layout(model, with_ignored, with_label);
      if (roles.size() == columns.size() && !(with_label && matching.label))
        fitting.push_back(std::move(roles));
    }
  }
  if (fitting.empty()) {
    throw InputError(
        fmt::format("{} has {} columns, but the model needs {} features, with or without a label",
                    table.source, table.columns(), needed));
  }
  // One column more than the features may be the one that was left out, or the label.
  const auto place = [&](const std::vector<Role>& roles, Role role) {
    return columns.at(std::ranges::find(roles, role) - roles.begin());
  };
  const bool has_label = fitting.front() != fitting.back() &&
                         holds_only_classes(table, place(fitting.back(), Role::label), model) &&
                         !looks_like_identifiers(table, place(fitting.front(), Role::ignored));
  const std::vector<Role>& roles = has_label ? fitting.back() : fitting.front();
  for (std::size_t i = 0; i < roles.size(); ++i) {
    if (roles[i] == Role::label) matching.label = columns[i];
    if (roles[i] != Role::label && roles[i] != Role::ignored) matching.inputs.push_back(columns[i]);
  }
  return matching;
}

}  // namespace

Matching match_columns(const Table& table, const Model& model, const TableOptions& options) {
  const std::set<std::string_view> names(table.names.begin(), table.names.end());
  bool named = true, numbered = true, all_found = true;
  for (const Column& column : model.columns) {
    if (!column.is_input()) continue;
    named = named && !column.name.empty();
    numbered = numbered && parse_count(column.name);
    all_found = all_found && names.contains(column.name);
  }
  // LIBSVM's indices are names only to another file that has them. A lone name is a label vector's.
  const bool table_named = std::ranges::count(table.names, "") * 2 < table.columns();
  const bool names_apply = table.is_sparse ? numbered : all_found || (table_named && !numbered);
  return named && names_apply && !options.by_position ? by_name(table, model, options)
                                                      : by_position(table, model, options);
}

}  // namespace mdlgbc::io
