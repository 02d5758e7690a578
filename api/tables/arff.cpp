#include <algorithm>

#include "api/tables/cell.hpp"
#include "api/tables/formats.hpp"
#include "api/tables/records.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"
#include "core/number.hpp"

namespace mdlgbc::io {
namespace {

/// Removes a word, or a name in quotes, from the front of a line.
std::string_view take_name(std::string_view& line) {
  const bool quoted = line.starts_with('\'') || line.starts_with('"');
  const std::size_t end =
      std::min(quoted ? line.find(line[0], 1) : line.find_first_of(" \t{"), line.size());
  const std::string_view name = quoted ? line.substr(1, end - 1) : line.substr(0, end);
  line = trim(line.substr(std::min(end + (quoted ? 1 : 0), line.size())));
  return name;
}

class ArffParser {
 public:
  explicit ArffParser(Table& table) : table_(table) {}

  void parse() {
    const std::size_t start = read_header();
    // What a sparse row leaves out is 0, or a nominal attribute's first value. Those go in front.
    std::string defaults;
    for (const std::string& value : omitted_values_) {
      omitted_.push_back({defaults.size(), value.size()});
      defaults += value;
    }
    table_.text.replace(0, start, defaults);
    for (RecordReader reader(table_.text, table_.source, {',', true}, defaults.size(), line_ + 1);
         reader.next();) {
      line_ = reader.line();
      const std::vector<Cell>& fields = reader.fields();
      if (table_.view(fields[0]).starts_with('{')) {
        add_sparse_row(fields);
      } else if (std::ssize(fields) == table_.columns()) {
        table_.cells.insert(table_.cells.end(), fields.begin(), fields.end());
      } else {
        fail(fmt::format("found {} columns where {} attributes are declared", fields.size(),
                         table_.columns()));
      }
      table_.lines.push_back(line_);
    }
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError(fmt::format("{}, line {}: {}", table_.source, line_, problem));
  }

  /// Returns where the data starts.
  std::size_t read_header() {
    table_.format = "ARFF";
    for (std::string_view rest = table_.text; !rest.empty();) {
      std::string_view line = take_line(rest);
      ++line_;
      if (line.empty() || line.starts_with('%')) continue;
      const std::string keyword = lower(take_name(line));
      if (keyword == "@data") {
        if (table_.names.empty()) fail("@data comes before any @attribute");
        return table_.text.size() - rest.size();
      }
      if (keyword == "@attribute") {
        add_attribute(line);
      } else if (keyword == "@outputs" || keyword == "@output") {
        const auto named = std::ranges::find(table_.names, take_name(line));
        if (named != table_.names.end()) table_.label = named - table_.names.begin();
        table_.format = "KEEL";
      } else if (keyword != "@relation" && keyword != "@inputs" && keyword != "@input") {
        fail(fmt::format("{} is not a keyword of ARFF or KEEL", quote(keyword)));
      }
    }
    fail("there is no @data line");
  }

  void add_attribute(std::string_view line) {
    const Index column = table_.columns();
    check_limit(column + 1, limits::columns, table_.source, "columns");
    table_.names.emplace_back(take_name(line));
    omitted_values_.emplace_back("0");
    if (line.ends_with(']')) table_.format = "KEEL";
    if (lower(line) == "relational") fail("relational attributes are not supported");
    if (!line.starts_with('{')) return;
    std::string list(line.substr(1, line.rfind('}') - 1));
    RecordReader values(list, table_.source, {',', true}, 0, line_);
    if (!values.next()) return;
    const auto value = [&](Cell cell) { return list.substr(cell.offset, cell.length); };
    omitted_values_.back() = value(values.fields()[0]);
    if (!std::ranges::all_of(values.fields(), looks_numeric, value)) table_.nominal.insert(column);
  }

  /// Such as {1 X, 3 Y}, with columns counted from 0.
  void add_sparse_row(const std::vector<Cell>& fields) {
    check_limit(std::ssize(table_.cells) + table_.columns(), limits::cells, table_.source, "cells");
    const auto row = table_.cells.insert(table_.cells.end(), omitted_.begin(), omitted_.end());
    if (!table_.view(fields.back()).ends_with('}')) fail("the sparse row does not end in '}'");
    for (const Cell& field : fields) {
      std::string_view entry = table_.view(field);
      if (&field == &fields.front()) entry.remove_prefix(1);
      if (&field == &fields.back()) entry.remove_suffix(1);
      entry = trim(entry);
      if (entry.empty()) continue;
      const std::optional<Index> column = parse_count(take_name(entry));
      if (!column || *column >= table_.columns())
        fail(fmt::format("{} names no attribute", quote(table_.view(field))));
      row[*column] = cell_of(table_.text, take_name(entry));
    }
  }

  Table& table_;
  Index line_ = 0;
  std::vector<std::string> omitted_values_;
  std::vector<Cell> omitted_;
};

}  // namespace

bool is_arff(std::string_view text) {
  while (!text.empty()) {
    std::string_view line = take_line(text);
    if (line.empty() || line.starts_with('%')) continue;
    const std::string keyword = lower(take_name(line));
    return keyword == "@relation" || keyword == "@attribute";
  }
  return false;
}

void parse_arff(Table& table) { ArffParser(table).parse(); }

}  // namespace mdlgbc::io
