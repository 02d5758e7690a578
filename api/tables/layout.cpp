#include "api/tables/layout.hpp"

#include <algorithm>

#include "api/tables/header.hpp"
#include "api/tables/label_names.hpp"
#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using Records = std::span<Record>;

/// Whether it has that width, but for empty cells at its end.
bool fits(const Record& record, Index width) {
  return record.width() >= width &&
         std::all_of(record.fields.begin() + width, record.fields.end(),
                     [](const std::string& cell) { return cell.empty(); });
}

/// A spreadsheet pads a title to the table's width.
bool is_padded_title(const Record& record, Index width) {
  const auto first =
      std::ranges::find_if(record.fields, [](const auto& cell) { return !cell.empty(); });
  return width > 2 && record.filled() <= (width > 4 ? 2 : 1) &&
         record.shapes[first - record.fields.begin()] == Shape::word;
}

/// Whether a line of the wrong width reads as a sentence, and not as names or as a row.
bool is_prose(const Record& record, const Layout& layout) {
  if (layout.dialect.delimiter == ' ')
    return std::abs(record.width() - layout.width) > 1 && record.shapes[0] == Shape::word &&
           2 * record.values() <= record.width();
  Index words = record.filled();
  for (const std::string& cell : record.fields) words += std::ranges::count(cell, ' ');
  return record.filled() == 1
             ? record.values() == 0
             : 2 * record.values() <= record.filled() && words >= 2 * record.filled();
}

/// scikit-learn's own files start with the numbers of rows and features, and the classes' names.
bool counts_the_table(const Record& record, const std::string& text, Index width) {
  if (record.line != 1 || record.width() < 3 || record.values() != 2) return false;
  return parse_count(record.fields[0]) >= 10 && parse_count(record.fields[1]) == width - 1 &&
         parse_count(record.fields[0]) == std::ranges::count(io::trim(text), '\n');
}

/// R's `write.table` gives no name to its column of row names, which all differ.
bool lacks_first_name(const Record& record, Records rest, Index width) {
  if (record.width() != width - 1 || record.values() > 0 || rest.size() < 2 || width < 3 ||
      std::ranges::all_of(rest, [&](const Record& row) { return fits(row, width - 1); }))
    return false;
  const SampledColumn first = sample_columns(rest, 1)[0];
  if (std::ssize(first.counts) != std::ssize(rest)) return false;
  const auto number = [](const Record& row) { return parse_count(row.fields[0]).value_or(-1); };
  const bool rises = number(rest[0]) >= 0 && std::ranges::is_sorted(rest, {}, number);
  return (rest[0].starts_quoted && (rises || first.shape == Shape::word || !first.has_fractions)) ||
         (rises && number(rest[1]) == 2) ||
         (rest.size() >= 10 && (rises || first.shape == Shape::word));
}

/// The names in a header that NumPy or a shell has marked as a comment.
Record without_mark(Record record, Index width) {
  std::string& first = record.fields[0];
  const std::size_t mark = std::min(first.find_first_not_of(first[0]), first.size());
  if (mark == first.size() && record.width() == width + 1) {
    record.fields.erase(record.fields.begin());
    record.shapes.erase(record.shapes.begin());
  } else if (mark < first.size() && first[0] != '%' && !first.starts_with("# of ")) {
    first = std::string(io::trim(std::string_view(first).substr(mark)));
    record.shapes[0] = shape_of(first);
  }
  return record;
}

/// Orange's tab files give each column's type and then its role under the names.
bool holds_orange_types(const Record& record) {
  return record.width() > 1 &&
         std::ranges::all_of(record.fields,
                             [](const std::string& cell) {
                               return io::is_among(cell, {"c", "d", "s", "t", "continuous",
                                                          "discrete", "string", "time"}) ||
                                      cell.find(' ') != std::string::npos;
                             }) &&
         std::ranges::any_of(record.fields, [](const std::string& cell) {
           return io::is_among(cell, {"c", "d", "continuous", "discrete"});
         });
}

bool holds_orange_roles(const Record& record) {
  return std::ranges::all_of(record.fields, [](const std::string& cell) {
    return io::is_among(cell, {"", "class", "meta", "m", "ignore", "i", "weight"});
  });
}

class LayoutFinder {
 public:
  LayoutFinder(const std::string& text, const FileOptions& options, char delimiter)
      : text_(text),
        options_(options),
        sample_(take_sample(text, delimiter)),
        records_(sample_.records),
        layout_{sample_.dialect, sample_.width} {}

  Layout find() && {
    if (records_.empty()) return std::move(layout_);
    if (counts_the_table(records_[0], text_, layout_.width) && records_.size() > 1) skip_through(0);
    const std::size_t first = first_full_record();
    if (!take_header_near(first)) take_titles_above(first);
    for (const SampledColumn& column : sample_columns(records_, layout_.width))
      layout_.shapes.push_back(column.shape);
    return std::move(layout_);
  }

 private:
  std::vector<SampledColumn> below(std::size_t position) const {
    return sample_columns(records_.subspan(position + 1), layout_.width);
  }

  void skip_through(std::size_t position) {
    layout_.first_line = records_[position].line + 1;
    records_ = records_.subspan(position + 1);
  }

  /// A title may have as many words as there are columns. Then the line below it has the names,
  /// which are longer than the units that a header may have there.
  bool is_above_names(std::size_t position) const {
    if (position + 3 >= records_.size() || position > 20) return false;
    const Record &title = records_[position], &names = records_[position + 1];
    const auto names_label = [](const Record& record) {
      return std::ranges::any_of(
          record.fields, [](const auto& cell) { return label_name(cell) >= LabelName::usual; });
    };
    const bool are_long =
        std::ranges::all_of(names.fields, [](const auto& cell) { return cell.size() > 3; });
    if (title.values() > 0 || names.values() > 0 || names.is_marked || names_label(title) ||
        !fits(names, layout_.width) ||
        !(names_label(names) || (are_long && layout_.dialect.delimiter == ' ')))
      return false;
    const HeaderGuess found = guess_header(names, below(position + 1));
    return found.is_header && !found.is_doubtful;
  }

  /// Whether the record and the next are a header of two rows. The next then gets the joined names.
  bool joins_the_next(std::size_t position) {
    if (position + 2 >= records_.size() || position > 20 || options_.header == false) return false;
    const Record& upper = records_[position];
    Record& lower = records_[position + 1];
    if (!fits(upper, layout_.width) || !fits(lower, layout_.width) ||
        !groups_columns(upper, lower, layout_.width))
      return false;
    const HeaderGuess found = guess(lower, position + 1);
    if (!found.is_header || found.is_doubtful) return false;
    lower = join_names(upper, lower, layout_.width);
    return true;
  }

  std::size_t first_full_record() {
    for (std::size_t i = 0; i < records_.size(); ++i) {
      Record& record = records_[i];
      if (record.is_marked) continue;
      if (lacks_first_name(record, records_.subspan(i + 1), layout_.width)) {
        record.fields.insert(record.fields.begin(), "");
        record.shapes.insert(record.shapes.begin(), Shape::gap);
      }
      if (joins_the_next(i)) continue;
      if (fits(record, layout_.width) && !is_padded_title(record, layout_.width) &&
          !is_above_names(i))
        return i;
    }
    return 0;
  }

  /// What the model knows comes before any guess.
  HeaderGuess guess(const Record& record, std::size_t position) const {
    const auto count_in = [&](const std::set<std::string>& known) {
      return std::ranges::count_if(record.fields,
                                   [&](const auto& cell) { return known.contains(cell); });
    };
    if (2 * count_in(options_.known_names) > std::ssize(options_.known_names)) return {true};
    return count_in(options_.known_values) > 0 ? HeaderGuess()
                                               : guess_header(record, below(position));
  }

  /// The header is the first full record, or a marked line that only records follow down to it.
  bool take_header_near(std::size_t first) {
    if (options_.header == false) return false;
    const HeaderGuess own = guess(records_[first], first);
    const bool has_names_above = std::ranges::any_of(
        records_.first(first),
        [&](const Record& record) { return !record.is_marked && !is_title(record); });
    const bool is_own =
        own.is_header && !records_[first].is_marked && !(own.is_doubtful && has_names_above);
    for (std::size_t i = first + 1; i-- > 0 && !is_own;) {
      if (!records_[i].is_marked) {
        if (i == first) continue;
        break;
      }
      const Record names = without_mark(records_[i], layout_.width);
      if (!fits(names, layout_.width) || is_padded_title(names, layout_.width)) continue;
      if (const HeaderGuess marked = guess(names, i); marked.is_header)
        return take_header(names, i, marked);
    }
    layout_.is_doubtful = own.is_doubtful && !options_.header;
    if (!is_own && (!options_.header || has_names_above)) return false;
    return take_header(records_[first], first, own);
  }

  bool take_header(const Record& names, std::size_t position, HeaderGuess found) {
    layout_.names = names.fields;
    layout_.names.resize(layout_.width);
    layout_.header_line = names.line;
    layout_.is_doubtful = found.is_doubtful && !options_.header;
    skip_through(position);
    if (records_.size() < 3) return true;
    if (layout_.dialect.delimiter == '\t' && holds_orange_types(records_[0]) &&
        holds_orange_roles(records_[1])) {
      layout_.roles = records_[1].fields;
      skip_through(1);
    } else if (fits(records_[0], layout_.width) && !records_[0].is_marked &&
               holds_units(records_[0], below(0))) {
      skip_through(0);
    }
    return true;
  }

  bool is_title(const Record& record) const {
    if (!fits(record, layout_.width)) return is_prose(record, layout_);
    // With no header to follow, it is a row with gaps unless its word stands over values.
    const std::vector<SampledColumn> columns = sample_columns(records_, layout_.width);
    for (Index i = 0; i < layout_.width; ++i) {
      if (record.shapes[i] == Shape::word && is_value(columns[i].shape)) return true;
    }
    return false;
  }

  /// Without a header, only what is plainly a title is skipped. The rest must fit, or be an error.
  void take_titles_above(std::size_t first) {
    for (std::size_t i = 0; i < first; ++i) {
      const Record& record = records_[i];
      if (record.is_marked) continue;
      if (is_title(record)) {
        layout_.first_line = record.line + 1;
      } else {
        // Names of another width set the width, so that no row goes on without them.
        if (record.values() > 0 || fits(record, layout_.width) || options_.header == false) return;
        layout_.width = record.width();
        take_header(record, i, {true});
        return;
      }
    }
  }

  const std::string& text_;
  const FileOptions& options_;
  Sample sample_;
  Records records_;  ///< Those not yet placed above the data.
  Layout layout_;
};

}  // namespace

Layout detect_layout(const std::string& text, const FileOptions& options, char delimiter) {
  return LayoutFinder(text, options, delimiter).find();
}

}  // namespace mdlgbc::tables
