#include "api/tables/row_groups.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "core/columns/spelling.hpp"

namespace mdlgbc::tables {

std::optional<Index> take_group_column(DataFile& file, const FileOptions& options) {
  if (options.groups.empty()) return std::nullopt;
  const Index column = find_column(file, options.groups, "--groups");
  file.headings[column].declared = Declared::unused;
  file.format += ", groups from " + file.describe(column);
  return column;
}

Labels with_groups(const Labels& labels, const std::vector<Index>& lines, const DataFile& file,
                   Index column, Index label_column, const ValueOptions& options) {
  if (column == label_column)
    throw InputError(fmt::format("{}: {} cannot be both the label and the groups", file.source,
                                 file.describe(column)));
  const GapMarks gaps{options.na, options.not_na, file.has_usual_gaps};
  std::vector<std::string_view> names;
  for (const Index line : lines) {
    const Index row = std::ranges::lower_bound(file.lines, line) - file.lines.begin();
    if (gaps.among_words(names.emplace_back(file(row, column)))) {
      throw InputError(fmt::format(
          "{}: the group is missing; give a row that is related to no other a group of its own",
          file.locate(row, column)));
    }
  }
  return labels.grouped(names);
}

}  // namespace mdlgbc::tables
