// `parse_workbook`, of formats.hpp: it picks a sheet, and reads that as a delimited file.
#include <algorithm>
#include <utility>

#include "api/tables/excel/sheet_choice.hpp"
#include "api/tables/formats.hpp"
#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

/// So many later sheets at most are held against the first.
constexpr Index most_rival_sheets = 20;

class SheetPicker {
 public:
  SheetPicker(const Archive& archive, const Workbook& book, DataFile& file)
      : archive_(archive), book_(book), file_(file) {}

  /// By its name, or else by its number from 1.
  void take_named(const std::string& wanted) {
    Index position =
        std::ranges::find(book_.sheets, wanted, &Workbook::Sheet::name) - book_.sheets.begin();
    if (position == count()) position = parse_count(wanted).value_or(0) - 1;
    if (position < 0 || position >= count()) {
      throw InputError(
          fmt::format("{} has no sheet {}, only {}; give --sheet a name, or a number from 1 to {}",
                      file_.source, io::quote(wanted), others(), count()));
    }
    take(position);
    if (count() > 1) file_.notices.push_back({"the other sheets are " + others(), true});
  }

  /// The first visible sheet with anything in it, unless that only leads up to a later one.
  void guess(const std::set<std::string>& wanted_names) {
    for (Index k = 0; k < count() && is_blank(); ++k) {
      if (!book_.sheets[k].is_hidden) take(k);
    }
    if (!sheet) return;
    SheetOutline outline(*sheet, book_.sheets[chosen_].name, wanted_names);
    std::string passed;
    for (Index k = chosen_ + 1, end = std::min(count(), k + most_rival_sheets);
         k < end && outline.may_yield(); ++k) {
      std::optional<Sheet> later = read_if_sound(k);
      if (!later) continue;
      SheetOutline rival(*later, book_.sheets[k].name, wanted_names);
      const std::string_view reason = why_passed_over(outline, rival);
      if (reason.empty()) continue;
      passed += fmt::format("{} {} {}", passed.empty() ? ", as" : " and", name(), reason);
      outline = std::move(rival);
      sheet = std::move(later);
      choose(k);
    }
    if (count() == 1) return;
    file_.notices.push_back(
        {fmt::format("guessed that the data is in {}{}{}; the others are {}; --sheet settles it",
                     passed.empty() ? "the first sheet, " : "sheet ", name(), passed, others())});
  }

  std::string name() const { return io::quote(book_.sheets[chosen_].name); }

  std::optional<Sheet> sheet;  ///< None if the workbook has no visible sheet.

 private:
  Index count() const { return std::ssize(book_.sheets); }
  bool is_blank() const { return !sheet || (sheet->entries.empty() && sheet->fault.empty()); }

  std::string others() const {
    std::vector<std::string> names;
    for (Index k = 0; k < count(); ++k) {
      if (k != chosen_)
        names.push_back(io::quote(book_.sheets[k].name) +
                        (book_.sheets[k].is_hidden ? " (hidden)" : ""));
    }
    return list_some(names, 10);
  }

  void choose(Index position) {
    chosen_ = position;
    if (count() > 1)
      file_.error_ending = fmt::format(". That is in sheet {}; --sheet reads one of the others: {}",
                                       name(), others());
  }

  void take(Index position) {
    choose(position);
    sheet.emplace(archive_, book_, book_.sheets[position].path);
  }

  /// A damaged sheet that is not asked for is no reason to refuse the workbook.
  std::optional<Sheet> read_if_sound(Index position) const {
    if (book_.sheets[position].is_hidden) return std::nullopt;
    try {
      return Sheet(archive_, book_, book_.sheets[position].path);
    } catch (const InputError&) {
      return std::nullopt;
    }
  }

  const Archive& archive_;
  const Workbook& book_;
  DataFile& file_;
  Index chosen_ = -1;
};

void note_what_is_hidden(Index hidden_rows, DataFile& file) {
  if (hidden_rows > 0)
    file.notices.push_back(
        {fmt::format("hidden or filtered rows, which are read like the others: {}", hidden_rows)});
  std::vector<std::string> columns;
  for (const Index column : file.hidden_columns) {
    if (column < file.columns()) columns.push_back(file.describe(column));
  }
  if (columns.empty()) return;
  file.notices.push_back({fmt::format("hidden, but read like the other columns: {}; see --ignore",
                                      list_some(columns))});
}

}  // namespace

void parse_workbook(DataFile& file, const FileOptions& options) {
  const std::string bytes = std::exchange(file.text, {});
  io::Limit room = io::limits::unpacked_bytes;
  const Archive archive(bytes, file.source, room);
  const Workbook book(archive, file.source);
  SheetPicker picker(archive, book, file);
  if (options.sheet.empty()) {
    picker.guess(options.known_names);
  } else {
    picker.take_named(options.sheet);
  }
  if (!picker.sheet)
    throw InputError(fmt::format("{} has no visible sheet; see --sheet", file.source));
  write_as_csv(*picker.sheet, file);
  const Index hidden_rows = picker.sheet->hidden_rows;
  picker.sheet.reset();
  file.place = "row";
  file.has_typed_numbers = true;
  parse_delimited(file, options, ',');
  file.quotes_only_text = false;
  file.format =
      fmt::format("Excel sheet {}{}", picker.name(), file.format.substr(file.format.find(',')));
  note_what_is_hidden(hidden_rows, file);
}

}  // namespace mdlgbc::tables
