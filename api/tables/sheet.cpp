// A worksheet is turned into CSV, so that its titles and header are found as any file's are.
#include <cmath>
#include <map>
#include <utility>

#include "api/tables/formats.hpp"
#include "api/tables/workbook.hpp"
#include "api/tables/xml.hpp"
#include "core/base/parse_number.hpp"
#include "core/columns/dates.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

constexpr Index most_rows = 1 << 20, most_columns = 1 << 14;  // The format's own.

/// From 0, for a reference such as "AB12".
Index column_of(std::string_view reference) {
  Index column = 0;
  for (const char c : reference.substr(0, 4)) {
    if (c < 'A' || c > 'Z') break;
    column = column * 26 + (c - 'A' + 1);
  }
  return column - 1;
}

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

std::string csv_field(std::string_view text) {
  if (text.find_first_of(",\"'\n") == std::string_view::npos) return std::string(text);
  std::string field = "\"";
  for (const char c : text) field.append(c == '"' ? 2 : 1, c);
  return field + '"';
}

class SheetReader : public XmlReader {
 public:
  explicit SheetReader(const Workbook& book) : book_(book), source_(book.strings.source) {
    own_.source = source_;
  }

  bool is_empty() const { return entries_.empty(); }

  /// Row i of the sheet is record i. Columns with nothing in them are left out.
  std::string to_csv() const {
    std::map<Index, Index> places;
    Index bytes = 0;
    for (const Entry& entry : entries_) {
      places.emplace(entry.column, 0);
      bytes += static_cast<Index>(entry.cell.length);
    }
    Index width = 0;
    for (auto& [column, place] : places) place = width++;
    io::check_limit(bytes, io::limits::unpacked_bytes, source_, "bytes unpacked");
    io::check_shape(entries_.back().row, width, source_);
    std::string csv;
    auto entry = entries_.begin();
    for (Index row = 1; entry != entries_.end(); ++row) {
      Index written = 0;
      for (; entry != entries_.end() && entry->row == row; ++entry) {
        csv.append(places[entry->column] - written, ',');
        written = places[entry->column];
        csv += csv_field((entry->is_shared ? book_.strings : own_).view(entry->cell));
      }
      csv.append(width - 1 - written, ',') += '\n';
    }
    return csv;
  }

  void start(std::string_view name, Attributes attributes) override {
    if (name == "row") {
      const Index row = parse_count(attributes["r"]).value_or(row_ + 1);
      require(row > row_ && row <= most_rows, "its rows are out of order");
      row_ = row;
      column_ = -1;
    } else if (name == "c") {
      const Index column = attributes["r"].empty() ? column_ + 1 : column_of(attributes["r"]);
      require(row_ > 0 && column > column_ && column < most_columns, "its cells are out of order");
      column_ = column;
      type_ = attributes["t"];
      style_ = parse_count(attributes["s"]).value_or(0);
      value_.clear();
      has_formula_ = false;
    }
    has_formula_ = has_formula_ || name == "f";
    is_phonetic_ = is_phonetic_ || name == "rPh";
    is_in_value_ = name == "v" || (name == "t" && !is_phonetic_);
  }

  void text(std::string_view piece) override {
    if (is_in_value_) value_ += piece;
  }

  void end(std::string_view name) override {
    is_in_value_ = false;
    is_phonetic_ = is_phonetic_ && name != "rPh";
    if (name != "c") return;
    if (value_.empty() && has_formula_ && type_ != "str") {
      throw InputError(fmt::format(
          "{}, row {}, column {}: the formula has no saved result; open the workbook in a "
          "spreadsheet and save it again",
          source_, row_, column_ + 1));
    }
    if (value_.empty()) return;
    const bool is_shared = type_ == "s";
    const Index shared = is_shared ? parse_count(value_).value_or(-1) : 0;
    require(!is_shared || (shared >= 0 && shared < std::ssize(book_.strings.cells)),
            "a cell's text is not there");
    require(
        entries_.empty() || std::pair<Index, Index>(entries_.back().row, entries_.back().column) <
                                std::pair(row_, column_),
        "its cells are out of order");
    const Cell cell = is_shared ? book_.strings.cells[shared] : own_.append(spell_value());
    if (cell.length > 0)
      entries_.push_back(
          {static_cast<std::int32_t>(row_), static_cast<std::int16_t>(column_), is_shared, cell});
    value_.clear();
  }

 private:
  struct Entry {
    std::int32_t row;
    std::int16_t column;
    bool is_shared;
    Cell cell;
  };

  void require(bool holds, std::string_view fault) const {
    if (!holds) throw InputError(fmt::format("{} is a damaged workbook: {}", source_, fault));
  }

  std::string spell_value() const {
    if (type_ == "b") return value_ == "0" ? "FALSE" : "TRUE";
    const std::optional<double> number =
        type_.empty() || type_ == "n" ? parse_number(value_) : std::nullopt;
    if (!number) return value_;
    const Workbook::Style style =
        style_ < std::ssize(book_.styles) ? book_.styles[style_] : Workbook::Style::number;
    if (style != Workbook::Style::number && *number >= 0 && *number < 3e6)
      return write_serial(*number, style, book_.counts_from_1904);
    // One more zero shows that the point of "1.234" groups no thousands.
    const std::string spelled = fmt::format("{}", *number);
    const bool may_group = spelled.size() >= 5 && spelled[spelled.size() - 4] == '.';
    return may_group && spelled.find('e') == std::string::npos ? spelled + '0' : spelled;
  }

  const Workbook& book_;
  std::string_view source_;
  Cells own_;
  std::vector<Entry> entries_;
  Index row_ = 0, column_ = -1, style_ = 0;
  std::string type_, value_;
  bool has_formula_ = false, is_in_value_ = false, is_phonetic_ = false;
};

}  // namespace

void parse_workbook(DataFile& file, const FileOptions& options) {
  const std::string bytes = std::exchange(file.text, {});
  io::Limit room = io::limits::unpacked_bytes;
  const Archive archive(bytes, file.source, room);
  const Workbook book(archive, file.source);
  std::string chosen;
  std::vector<std::string> others;
  for (const Workbook::Sheet& sheet : book.sheets) {
    const bool is_wanted = options.sheet.empty() ? !sheet.is_hidden : sheet.name == options.sheet;
    if (!is_wanted || !file.text.empty()) {
      others.push_back(io::quote(sheet.name));
      continue;
    }
    SheetReader reader(book);
    reader.read(archive.extract(sheet.path), file.source);
    chosen = io::quote(sheet.name);
    if (!reader.is_empty()) file.text = reader.to_csv();
  }
  if (chosen.empty() && !options.sheet.empty()) {
    throw InputError(fmt::format("{} has no sheet {}, only {}", file.source,
                                 io::quote(options.sheet), list_some(others, 10)));
  }
  if (options.sheet.empty() && !others.empty()) {
    file.notices.push_back({fmt::format(
        "guessed that the data is in the first sheet, {}; the others are {}; --sheet settles it",
        chosen, list_some(others))});
  }
  file.place = "row";
  parse_delimited(file, options, ',');
  file.format = fmt::format("Excel sheet {}{}", chosen, file.format.substr(file.format.find(',')));
}

}  // namespace mdlgbc::tables
