// Every line of a delimited file becomes a row, is counted as skipped, or is an error.
#include <fmt/core.h>

#include <algorithm>

#include "api/tables/footer.hpp"
#include "api/tables/formats.hpp"
#include "api/tables/layout.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using io::counted;

constexpr std::size_t most_ragged_lines = 40;

bool is_empty(Cell cell) { return cell.length == 0; }

class BodyReader {
 public:
  BodyReader(DataFile& file, const Layout& layout)
      : file_(file),
        layout_(layout),
        reader_(file.text, layout.dialect),
        fields_(reader_.fields()) {}

  void read() {
    const Index most_rows = std::ranges::count(file_.text, '\n') + 1;
    file_.cells.reserve(std::min(most_rows * layout_.width, std::ssize(file_.text)));
    for (Index next_line = 1; reader_.next(); next_line = reader_.line() + reader_.line_count()) {
      file_.blank_lines += reader_.line() - next_line;
      take_record();
    }
    if (stray_quotes_ > 0) {
      file_.notices.push_back(
          {fmt::format("quotes that do not pair are read as text on {}, from line {}",
                       counted(stray_quotes_, "line"), first_stray_quote_)});
    }
    if (long_rows_ > 0) {
      file_.notices.push_back({fmt::format(
          "rows with line ends inside quotes: {}; the longest spans {} lines from line {}",
          long_rows_, longest_.first, longest_.second)});
    }
    file_.quotes_only_text = has_bare_values_;
  }

  /// The lines of titles and comments.
  const std::vector<std::string>& skipped() const { return skipped_; }
  /// The last lines that had another width, but could be notes, with that width. They were taken as
  /// rows for now.
  const std::map<Index, Index>& ragged_lines() const { return ragged_; }
  /// Throws the error that was put off for the first of those, if it is a row still.
  void refuse_ragged_rows() const {
    for (const auto& [line, width] : ragged_) {
      if (std::ranges::binary_search(file_.lines, line)) refuse_width(line, width);
    }
  }

 private:
  [[noreturn]] void fail(std::string_view problem) const {
    throw InputError(
        fmt::format("{}, {} {}{}", file_.source, file_.place, reader_.line(), problem));
  }

  [[noreturn]] void refuse_width(Index line, Index width) const {
    throw InputError(fmt::format("{}, {} {}: found {} where {} {}", file_.source, file_.place, line,
                                 counted(width, "column"),
                                 layout_.names.empty() ? "other rows have" : "the header has",
                                 layout_.width));
  }

  void take_record() {
    if (std::ssize(fields_) > io::limits::columns.most) {
      io::check_limit(std::ssize(fields_), io::limits::columns,
                      fmt::format("{}, line {}", file_.source, reader_.line()), "columns");
    }
    if (reader_.line_count() > 1 && is_comment()) {
      reader_.read_again_within_line();
    } else if (reader_.line_count() > 1 && swallows_rows()) {
      // Tab-separated text is often written with no regard to quotes.
      if (layout_.dialect.delimiter != '\t') {
        fail(fmt::format(
            ": a quote runs on over {} lines that look like rows; close it, or remove it",
            reader_.line_count()));
      }
      reader_.read_again_within_line();
    }
    const bool holds_nothing = std::ranges::all_of(fields_, is_empty);
    if (reader_.line() < layout_.first_line) {
      if (holds_nothing) ++file_.blank_lines;
      if (!holds_nothing && reader_.line() != layout_.header_line) skip();
      return;
    }
    if (holds_nothing) {
      fields_.resize(layout_.width);
      file_.empty_rows.push_back(file_.rows());
    }
    if (std::ssize(fields_) > layout_.width) drop_spare_cells();
    if (!holds_nothing && (is_comment() || repeats_header())) return skip();
    check_record();
    add_row();
  }

  void skip() { skipped_.push_back(std::to_string(reader_.line())); }

  /// Brings a row to the table's width where only empty cells are in the way.
  void drop_spare_cells() {
    while (std::ssize(fields_) > layout_.width && is_empty(fields_.back())) fields_.pop_back();
    // Tabs are doubled to line columns up.
    if (layout_.dialect.delimiter == '\t' &&
        std::ssize(fields_) - std::ranges::count_if(fields_, is_empty) == layout_.width)
      std::erase_if(fields_, is_empty);
  }

  /// Whether each line of a record, cut at every delimiter, would be a row by itself.
  bool swallows_rows() const {
    const char delimiter = layout_.dialect.delimiter;
    if (delimiter != '\t' && std::ranges::none_of(layout_.shapes, is_value)) return false;
    for (std::string_view rest = reader_.raw(); !rest.empty();) {
      std::string_view line = rest.substr(0, rest.find('\n'));
      rest.remove_prefix(std::min(line.size() + 1, rest.size()));
      if (line.empty()) continue;
      if (std::ranges::count(line, delimiter) != layout_.width - 1) return false;
      for (const Shape shape : layout_.shapes) {
        const std::string_view cell = line.substr(0, line.find(delimiter));
        line.remove_prefix(std::min(cell.size() + 1, line.size()));
        if (is_value(shape) && shape_of(io::trim(cell)) == Shape::word) return false;
      }
    }
    return layout_.width > 1;
  }

  /// "# 2 pencil,1.5,a" and "#DIV/0!,1.5,a" are rows. "#5.1,1.5,a" is a row made into a comment.
  bool is_comment() const {
    if (!reader_.is_marked()) return false;
    const std::string_view first = file_.view(fields_[0]);
    if (std::ssize(fields_) != layout_.width ||
        (first.size() == 1 && layout_.dialect.delimiter == ' '))
      return true;
    if (is_value(layout_.shapes[0]))
      return !is_formula_error(first) && !GapMarks().among_numbers(first);
    // A sentence with the right number of commas has words, or nothing, where rows have values.
    bool has_words = false;
    for (Index i = 1; i < layout_.width; ++i) {
      const Shape shape = shape_of(file_.view(fields_[i]));
      if (is_value(layout_.shapes[i]) && is_value(shape)) return false;
      has_words = has_words || (is_value(layout_.shapes[i]) && shape == Shape::word);
    }
    return has_words ||
           (layout_.width > 2 && std::all_of(fields_.begin() + 1, fields_.end(), is_empty));
  }

  bool repeats_header() const {
    return std::ranges::equal(fields_, layout_.names, {},
                              [&](Cell cell) { return file_.view(cell); });
  }

  void check_record() {
    if (!reader_.stray_quote().empty()) {
      if (layout_.dialect.delimiter != '\t') fail(", " + reader_.stray_quote());
      if (stray_quotes_++ == 0) first_stray_quote_ = reader_.line();
    }
    if (std::ssize(fields_) != layout_.width) {
      if (!could_start_footer(file_.view(fields_[0])) || ragged_.size() >= most_ragged_lines) {
        refuse_ragged_rows();
        refuse_width(reader_.line(), std::ssize(fields_));
      }
      ragged_.emplace(reader_.line(), std::ssize(fields_));
      fields_.resize(layout_.width);
    }
    if (reader_.line_count() > 1) {
      ++long_rows_;
      if (reader_.line_count() > longest_.first) longest_ = {reader_.line_count(), reader_.line()};
    }
  }

  void add_row() {
    io::check_limit(std::ssize(file_.cells) + layout_.width, io::limits::cells, file_.source,
                    "cells");
    for (Cell& cell : fields_) {
      if (cell.escapes != Cell::no_escapes)
        cell = unescape(file_.text, cell, layout_.dialect.quote);
      has_bare_values_ = has_bare_values_ || (cell.is_quoted == 0 && cell.length > 0);
    }
    file_.cells.insert(file_.cells.end(), fields_.begin(), fields_.end());
    file_.lines.push_back(reader_.line());
  }

  DataFile& file_;
  const Layout& layout_;
  RecordReader reader_;
  std::vector<Cell>& fields_;
  std::vector<std::string> skipped_;
  std::map<Index, Index> ragged_;
  Index stray_quotes_ = 0, first_stray_quote_ = 0, long_rows_ = 0;
  std::pair<Index, Index> longest_;  ///< Its lines, and the first of them.
  bool has_bare_values_ = false;
};

/// Drops the nameless, empty columns that spreadsheets leave at the right.
void drop_spare_columns(DataFile& file) {
  const Index width = file.columns();
  Index used = width;
  while (used > 1 && file.name(used - 1).empty()) --used;
  for (Index row = 0; row < file.rows() && used < width; ++row) {
    for (Index column = used; column < width; ++column)
      used = file(row, column).empty() ? used : column + 1;
  }
  if (used == width) return;
  for (Index i = 0; i < file.rows() * used; ++i)
    file.cells[i] = file.cells[i / used * width + i % used];
  file.cells.resize(file.rows() * used);
  file.headings.resize(used);
}

void take_orange_roles(DataFile& file, const std::vector<std::string>& roles) {
  for (Index column = 0; column < std::min(file.columns(), std::ssize(roles)); ++column) {
    if (io::is_among(roles[column], {"class"})) {
      file.label = column;
    } else if (!roles[column].empty()) {
      file.headings[column].declared = Declared::unused;
    }
  }
}

std::string describe_format(const DataFile& file, const Layout& layout,
                            const std::vector<std::string>& skipped) {
  const char delimiter = layout.dialect.delimiter;
  std::string words = !layout.roles.empty() ? "Orange's tabs"
                      : delimiter == ','    ? "commas"
                      : delimiter == ';'    ? "semicolons"
                      : delimiter == '\t'   ? "tabs"
                      : delimiter == ' '    ? "blanks"
                                            : io::quote({&delimiter, 1});
  if (file.columns() == 1) words = "one column";
  if (layout.dialect.quote == '\'') words += ", single quotes";
  words += layout.names.empty() ? ", no header" : ", header";
  if (skipped.empty()) return words;
  return fmt::format("{}, {} skipped ({})", words,
                     counted(std::ssize(skipped), fmt::format("title or comment {}", file.place)),
                     list_some(skipped));
}

}  // namespace

void parse_delimited(DataFile& file, const FileOptions& options, char delimiter) {
  const Layout layout = detect_layout(file.text, options, delimiter);
  for (const std::string& name : layout.names) file.headings.push_back({name});
  file.headings.resize(layout.width);
  BodyReader body(file, layout);
  body.read();
  const std::string footer =
      options.keeps_all_rows
          ? ""
          : drop_totals_and_notes(file, layout.shapes, body.ragged_lines(), options);
  body.refuse_ragged_rows();
  drop_spare_columns(file);
  take_orange_roles(file, layout.roles);
  file.format = describe_format(file, layout, body.skipped()) + footer;
  if (layout.is_doubtful && file.rows() > 0) {
    const bool has_header = !layout.names.empty();
    file.notices.push_back(
        {fmt::format("guessed that {} {} is {}; --header yes or --header no settles it", file.place,
                     has_header ? layout.header_line : file.lines[0],
                     has_header ? "a header" : "data, not a header")});
  }
}

}  // namespace mdlgbc::tables
