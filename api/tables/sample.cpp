#include "api/tables/sample.hpp"

#include <algorithm>
#include <map>

#include "core/columns/dates.hpp"
#include "core/columns/numbers.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

constexpr Index most_records = 200, least_records = 20, last_comments = 50;
constexpr std::size_t enough_bytes = 1 << 16, most_bytes = 1 << 22;

struct Start {
  std::size_t position = 0;
  Index line = 1;
};

/// Leaves out all but the last lines of a long opening comment.
Start skip_long_comment(std::string_view text) {
  std::vector<Start> marked;
  Index line = 1;
  for (std::string_view rest = text; !rest.empty() && line < 100000; ++line) {
    const Start here{text.size() - rest.size(), line};
    const std::string_view content = io::take_line(rest);
    if (content.empty()) continue;
    if (!has_comment_mark(content))
      return std::ssize(marked) > last_comments ? marked.end()[-last_comments] : Start();
    marked.push_back(here);
  }
  return {};
}

/// A sample, and how much it looks like a table.
struct Trial {
  Sample sample;
  Index quoted_records = 0, stray_quotes = 0;
  double score = 0;
  bool is_regular = false;  ///< Whether every record but comments has the same width, above 1.
};

void read_records(const std::string& text, Start start, Trial& trial) {
  Sample& sample = trial.sample;
  std::size_t bytes = 0;
  Index plain = 0;
  for (RecordReader reader(text, sample.dialect, start.position, start.line); reader.next();) {
    Record record{reader.line(), reader.is_marked(), reader.fields()[0].is_quoted != 0};
    for (const Cell cell : reader.fields()) {
      std::string& field = record.fields.emplace_back(text.substr(cell.offset, cell.length));
      if (cell.escapes != Cell::no_escapes)
        field.resize(
            unescape(field, {0, cell.length, 1, cell.escapes}, sample.dialect.quote).length);
      record.shapes.push_back(shape_of(field));
    }
    bytes += reader.raw().size();
    if (record.filled() > 0 && (!record.is_marked || reader.stray_quote().empty())) {
      plain += record.is_marked ? 0 : 1;
      trial.quoted_records +=
          std::ranges::any_of(reader.fields(), [](Cell cell) { return cell.is_quoted != 0; }) ? 1
                                                                                              : 0;
      trial.stray_quotes += reader.stray_quote().empty() ? 0 : 1;
      sample.records.push_back(std::move(record));
    }
    if (plain >= most_records || std::ssize(sample.records) >= 5 * most_records ||
        (plain >= least_records && bytes > enough_bytes) || (plain >= 3 && bytes > most_bytes))
      break;
  }
}

/// A good delimiter gives records of one width, the first among them, and many values.
void score(Trial& trial) {
  Sample& sample = trial.sample;
  std::map<Index, double> votes;
  double all_votes = 0, bytes = 0, value_bytes = 0;
  for (const Record& record : sample.records) {
    // Titles hold few values, so rows that hold some count for more, and comments for little.
    const double weight = (record.values() > 0 ? 1 : 0.25) * (record.is_marked ? 0.02 : 1);
    votes[record.width()] += weight;
    all_votes += weight;
    for (Index i = 0; i < record.width(); ++i) {
      const double size = weight * static_cast<double>(record.fields[i].size());
      bytes += size;
      // "1,25 oak", cut at its decimal comma, seems to end in a number with a unit.
      const bool is_mimicked =
          record.shapes[i] == Shape::measure && sample.dialect.delimiter == ',';
      value_bytes += is_value(record.shapes[i]) && !is_mimicked ? size : 0;
    }
  }
  double most = 0;
  for (const auto& [width, count] : votes) {
    if (count >= most) std::tie(sample.width, most) = std::pair(width, count);
  }
  if (sample.records.empty()) return;
  const auto fits = [&](const Record& record) { return record.width() == sample.width; };
  // Titles hold no delimiter, but a header that holds another one is a sign of the wrong choice.
  const auto first = std::ranges::find_if(sample.records, [](const Record& record) {
    return !record.is_marked &&
           (record.width() > 1 || record.fields[0].find_first_of("\t;|") != std::string::npos);
  });
  trial.is_regular =
      sample.width > 1 && std::all_of(first, sample.records.end(), [&](const Record& record) {
        return record.is_marked || fits(record);
      });
  trial.score = (sample.width > 1 ? 1 : 0.2) * most / all_votes * (0.5 + value_bytes / bytes) *
                (first == sample.records.end() || fits(*first) ? 1 : 0.8) *
                (sample.records.size() > 1 ? 1 : 0.5);
}

Trial try_delimiter(const std::string& text, Start start, char delimiter) {
  Trial trial{{{delimiter, '"'}}};
  read_records(text, start, trial);
  const bool has_apostrophes = std::ranges::any_of(trial.sample.records, [](const Record& record) {
    return std::ranges::any_of(record.fields,
                               [](const auto& field) { return field.starts_with('\''); });
  });
  if (trial.quoted_records == 0 && has_apostrophes) {
    // An apostrophe may as well start a word, so single quotes count only where all of them pair.
    Trial single{{{delimiter, '\''}}};
    read_records(text, start, single);
    if (single.stray_quotes == 0 && single.sample.records.size() >= trial.sample.records.size())
      trial = std::move(single);
  }
  score(trial);
  return trial;
}

/// Such as "18.0  8  307.0".
bool is_run_of_numbers(std::string_view cell) {
  Index words = 0, numbers = 0;
  for (std::string_view rest = cell; !rest.empty(); ++words) {
    const std::string_view word = rest.substr(0, rest.find_first_of(" \t"));
    numbers += looks_numeric(word) ? 1 : 0;
    rest = io::trim(rest.substr(word.size()));
  }
  return numbers >= 2 && 2 * numbers > words && shape_of(cell) == Shape::word;
}

/// Whether nearly all records have one width, and the blanks in them are inside values. They are
/// not where the cells are runs of numbers, or where every comma could be a decimal mark.
bool outranks_blanks(const Trial& trial) {
  const Sample& sample = trial.sample;
  Index records = 0, fitting = 0, with_blanks = 0, with_runs = 0, cut_between_digits = 0;
  bool has_header = false;
  for (const Record& record : sample.records) {
    if (record.is_marked) continue;
    ++records;
    if (record.width() != sample.width) continue;
    if (++fitting == 1)
      has_header = record.values() == 0 && std::ranges::none_of(record.fields, is_run_of_numbers);
    const auto has_blank = [](const std::string& cell) {
      return cell.find(' ') != std::string::npos;
    };
    with_blanks += std::ranges::any_of(record.fields, has_blank) ? 1 : 0;
    with_runs += std::ranges::any_of(record.fields, is_run_of_numbers) ? 1 : 0;
    const auto is_clear_cut = [](const std::string& left, const std::string& right) {
      return left.empty() || right.empty() || !io::is_digit(left.back()) ||
             !io::is_digit(right.front());
    };
    cut_between_digits +=
        std::ranges::adjacent_find(record.fields, is_clear_cut) == record.fields.end() ? 1 : 0;
  }
  const bool could_be_decimal = sample.dialect.delimiter == ',' && 2 * cut_between_digits > fitting;
  return sample.width > 1 && trial.stray_quotes == 0 && 10 * fitting >= 9 * records &&
         with_blanks > 0 && !could_be_decimal && (has_header || 2 * with_runs < fitting);
}

}  // namespace

Shape shape_of(std::string_view cell) {
  if (looks_numeric(cell) || is_infinite(cell)) return cell.empty() ? Shape::gap : Shape::number;
  if (GapMarks().among_numbers(cell)) return Shape::gap;
  if (std::ranges::none_of(cell, io::is_digit)) return Shape::word;
  if (const std::optional<Quantity> found = read_quantity(cell))
    return found->unit.empty() || found->unit == "%" || is_currency(found->unit) ? Shape::number
                                                                                 : Shape::measure;
  return read_date(cell, false) || read_date(cell, true) || read_time(cell) ? Shape::date
                                                                            : Shape::word;
}

Index Record::filled() const { return width() - std::ranges::count(fields, ""); }
Index Record::values() const { return std::ranges::count_if(shapes, is_value); }

Sample take_sample(const std::string& text, char delimiter) {
  const Start start = skip_long_comment(text);
  // Excel's own way to name the delimiter.
  if (delimiter == 0 && text.starts_with("sep=") && text.size() > 5 && text[5] == '\n')
    delimiter = text[4];
  if (delimiter != 0) return try_delimiter(text, start, delimiter).sample;
  Trial best;
  for (const char candidate : {'\t', ';', '|', ',', ' '}) {
    if (candidate == ' ' && outranks_blanks(best)) break;
    Trial trial = try_delimiter(text, start, candidate);
    // A decimal comma or a blank within a cell can mimic a delimiter, so a later one must be
    // clearly better. Tabs that do not line up, though, are just blanks.
    const double margin = candidate != ' '                        ? 1.05
                          : best.is_regular                       ? 1.3
                          : best.sample.dialect.delimiter == '\t' ? 1
                                                                  : 1.05;
    if (trial.score > best.score * margin) best = std::move(trial);
  }
  return best.sample;
}

}  // namespace mdlgbc::tables
