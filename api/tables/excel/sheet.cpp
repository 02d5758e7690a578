#include "api/tables/excel/sheet.hpp"

#include <algorithm>
#include <cmath>
#include <filesystem>
#include <numeric>
#include <utility>

#include "api/tables/excel/xml.hpp"
#include "core/base/parse_number.hpp"
#include "core/columns/dates.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

constexpr Index most_rows = 1 << 20, most_columns = 1 << 14;  // The format's own.
/// Only so many of a sheet's declared tables are looked at.
constexpr std::size_t most_tables = 20;

/// From 0, for a reference such as "AB12".
Index column_of(std::string_view reference) {
  Index column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = column * 26 + (c - 'A' + 1);
  }
  return column - 1;
}

/// From such as "B2:C9" or "$B$2:$C$9".
std::optional<CellRange> read_range(std::string_view written) {
  std::string text(written.substr(0, 40));
  std::erase(text, '$');
  const std::size_t colon = text.find(':');
  if (colon == std::string::npos) return std::nullopt;
  const std::string_view first = std::string_view(text).substr(0, colon),
                         last = std::string_view(text).substr(colon + 1);
  const auto row_of = [](std::string_view cell) {
    return parse_count(cell.substr(std::min(cell.find_first_of("123456789"), cell.size())));
  };
  const CellRange range{row_of(first).value_or(0), column_of(first), row_of(last).value_or(0),
                        column_of(last)};
  const bool is_sound = range.first_row > 0 && range.first_row <= range.last_row &&
                        range.first_column >= 0 && range.first_column <= range.last_column;
  return is_sound ? std::optional(range) : std::nullopt;
}

/// Whether a cell's formula is such as SUM(B2:B61) or SUBTOTAL(109,B2:B61), over cells above it.
bool sums_cells_above(std::string_view formula, Index row, Index column) {
  if (!(formula.starts_with("SUM(") || formula.starts_with("SUBTOTAL(")) || !formula.ends_with(')'))
    return false;
  formula.remove_suffix(1);
  const std::optional<CellRange> range = read_range(formula.substr(formula.find_last_of("(,") + 1));
  return range && range->first_column == column && range->last_column == column &&
         range->last_row < row;
}

bool is_set(std::string_view flag) { return io::is_among(flag, {"1", "true"}); }

std::string write_serial(double serial, Workbook::Style style, bool counts_from_1904) {
  using namespace std::chrono;
  const milliseconds length(std::llround(serial * 86'400'000));
  if (style == Workbook::Style::time) {
    const hh_mm_ss clock(length);
    return fmt::format("{:02}:{:02}:{:02}.{:03}", clock.hours().count(), clock.minutes().count(),
                       clock.seconds().count(), clock.subseconds().count());
  }
  // Excel counts a 29 February 1900 that never was.
  const sys_days start =
      counts_from_1904 ? year(1904) / 1 / 1 : year(1899) / 12 / (serial < 60 ? 31 : 30);
  return write_date(start + length);
}

class SheetReader : public XmlReader {
 public:
  explicit SheetReader(Sheet& sheet) : sheet_(sheet), book_(*sheet.book) {}

  /// The rows and columns of formulas that have no saved result.
  std::vector<std::pair<Index, Index>> unsaved;
  std::set<Index> summing_rows;
  Index filled_rows = 0;
  /// For each column, how many ranges of hidden columns start there, less those that end before it.
  std::vector<Index> hidden_steps = std::vector<Index>(most_columns + 1);

  void start(std::string_view name, Attributes attributes) override {
    if (name == "row") {
      const Index row = parse_count(attributes["r"]).value_or(row_ + 1);
      require(row > row_ && row <= most_rows, "its rows are out of order");
      row_ = row;
      column_ = -1;
      is_hidden_ = is_set(attributes["hidden"]);
    } else if (name == "c") {
      const Index column = attributes["r"].empty() ? column_ + 1 : column_of(attributes["r"]);
      require(row_ > 0 && column > column_ && column < most_columns, "its cells are out of order");
      column_ = column;
      type_ = attributes["t"];
      style_ = parse_count(attributes["s"]).value_or(0);
      value_.clear();
      formula_.clear();
      has_formula_ = false;
    } else if (name == "mergeCell") {
      if (const auto range = read_range(attributes["ref"])) sheet_.merged.push_back(*range);
    } else if (name == "col" && is_set(attributes["hidden"])) {
      const Index first =
          std::clamp<Index>(parse_count(attributes["min"]).value_or(1), 1, most_columns);
      ++hidden_steps[first - 1];
      --hidden_steps[std::clamp(parse_count(attributes["max"]).value_or(first), first,
                                most_columns)];
    }
    has_formula_ = has_formula_ || name == "f";
    is_phonetic_ = is_phonetic_ || name == "rPh";
    open_text_ = name == "f"                                     ? &formula_
                 : name == "v" || (name == "t" && !is_phonetic_) ? &value_
                                                                 : nullptr;
  }

  void text(std::string_view piece) override {
    if (open_text_ != nullptr) *open_text_ += piece;
  }

  void end(std::string_view name) override {
    open_text_ = nullptr;
    is_phonetic_ = is_phonetic_ && name != "rPh";
    if (name == "row") end_row();
    if (name != "c") return;
    tally_.has_sum = tally_.has_sum || sums_cells_above(formula_, row_, column_);
    if (!value_.empty()) {
      ++tally_.filled;
      tally_.has_constant =
          tally_.has_constant || (!has_formula_ && (type_.empty() || type_ == "n"));
      add_entry();
    } else if (has_formula_ && type_ != "str" &&
               (unsaved.empty() || unsaved.back().first != row_)) {
      unsaved.emplace_back(row_, column_);
    }
    value_.clear();
  }

 private:
  void require(bool holds, std::string_view fault) const {
    if (!holds)
      throw InputError(fmt::format("{} is a damaged workbook: {}", book_.strings.source, fault));
  }

  /// A sum in a full row, beside numbers that were typed in, is a value such as a running sum.
  void end_row() {
    if (tally_.has_sum && !(tally_.has_constant && tally_.filled >= filled_above_))
      summing_rows.insert(row_);
    if (tally_.filled > 0) filled_above_ = tally_.filled;
    filled_rows += tally_.filled > 0 ? 1 : 0;
    tally_ = {};
  }

  void add_entry() {
    std::vector<Sheet::Entry>& entries = sheet_.entries;
    const bool is_shared = type_ == "s";
    const Index shared = is_shared ? parse_count(value_).value_or(-1) : 0;
    require(!is_shared || (shared >= 0 && shared < std::ssize(book_.strings.cells)),
            "a cell's text is not there");
    require(entries.empty() || std::pair<Index, Index>(entries.back().row, entries.back().column) <
                                   std::pair(row_, column_),
            "its cells are out of order");
    const Cell cell = is_shared ? book_.strings.cells[shared] : sheet_.own.append(spell_value());
    if (cell.length == 0) return;
    sheet_.hidden_rows += std::exchange(is_hidden_, false) ? 1 : 0;
    entries.push_back({static_cast<std::int32_t>(row_), static_cast<std::int16_t>(column_),
                       is_shared, io::is_among(type_, {"", "n", "b", "d"}), cell});
  }

  std::string spell_value() const {
    if (type_ == "b") return value_ == "0" ? "FALSE" : "TRUE";
    const std::optional<double> number =
        type_.empty() || type_ == "n" ? parse_number(value_) : std::nullopt;
    if (!number) return unescape(value_);
    const Workbook::Style style =
        style_ < std::ssize(book_.styles) ? book_.styles[style_] : Workbook::Style::number;
    if (style != Workbook::Style::number && *number >= 0 && *number < 3e6)
      return write_serial(*number, style, book_.counts_from_1904);
    if (std::ranges::all_of(value_, io::is_digit)) return value_;  // It may be a long code.
    return fmt::format("{}", *number);
  }

  Sheet& sheet_;
  const Workbook& book_;
  Index row_ = 0, column_ = -1, style_ = 0, filled_above_ = 0;
  struct {
    Index filled = 0;
    bool has_sum = false, has_constant = false;
  } tally_;  ///< Of the row so far.
  std::string type_, value_, formula_;
  std::string* open_text_ = nullptr;
  bool has_formula_ = false, is_phonetic_ = false;
  bool is_hidden_ = false;  ///< Whether the row is hidden, and has not yet been counted.
};

/// Reads both a sheet's relations, for the paths of its tables, and those tables.
struct TableReader : XmlReader {
  void start(std::string_view name, Attributes attributes) override {
    if (name == "Relationship" && attributes["Type"].ends_with("/table") &&
        targets.size() < most_tables)
      targets.emplace_back(attributes["Target"]);
    if (name != "table" || parse_count(attributes["totalsRowCount"]).value_or(0) == 0) return;
    if (const auto range = read_range(attributes["ref"])) totals_rows.insert(range->last_row);
  }

  std::vector<std::string> targets;
  std::set<Index> totals_rows;
};

std::set<Index> declared_totals(const Archive& archive, const std::string& sheet_path,
                                std::string_view source) {
  const std::filesystem::path path = sheet_path, folder = "/" / path.parent_path();
  const auto read = [&](const std::filesystem::path& part) {
    TableReader reader;
    reader.read(archive.extract(part.lexically_normal().relative_path().string()), source);
    return reader;
  };
  std::set<Index> rows;
  const TableReader relations = read(folder / "_rels" / (path.filename().string() + ".rels"));
  for (const std::string& target : relations.targets) rows.merge(read(folder / target).totals_rows);
  return rows;
}

}  // namespace

Sheet::Sheet(const Archive& archive, const Workbook& workbook, const std::string& path)
    : book(&workbook), own{.source = workbook.strings.source} {
  totals_rows = declared_totals(archive, path, own.source);
  SheetReader reader(*this);
  reader.read(archive.extract(path), own.source);
  // Totals are fewer than the rows that they sum up.
  if (2 * std::ssize(reader.summing_rows) <= reader.filled_rows)
    totals_rows.merge(reader.summing_rows);
  std::partial_sum(reader.hidden_steps.begin(), reader.hidden_steps.end(),
                   reader.hidden_steps.begin());
  for (const Index depth : reader.hidden_steps) is_hidden_column.push_back(depth > 0 ? 1 : 0);
  for (const auto& [row, column] : reader.unsaved) {
    if (totals_rows.contains(row)) continue;
    fault = fmt::format(
        "{}, row {}, column {}: the formula has no saved result; open the workbook in a "
        "spreadsheet and save it again",
        own.source, row, column + 1);
    break;
  }
}

}  // namespace mdlgbc::tables
