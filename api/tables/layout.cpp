#include "api/tables/layout.hpp"

#include <algorithm>
#include <map>
#include <span>

#include "api/tables/cell.hpp"
#include "api/tables/records.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::io {
namespace {

constexpr Index sample_records = 200;
constexpr std::size_t sample_bytes = 1 << 16;

struct Record {
  Index line = 0;
  bool starts_with_hash = false;
  std::vector<std::string> fields;

  Index width() const { return std::ssize(fields); }
  Index filled() const { return width() - std::ranges::count(fields, ""); }
  Index numbers() const { return std::ranges::count_if(fields, looks_numeric); }
};

/// The first records under one delimiter, and how much they look like a table.
struct Sample {
  char delimiter = ',';
  std::vector<Record> records;
  Index width = 1;
  double score = 0;
};

/// Whole lines: twenty at least, and otherwise no more than `sample_bytes`.
std::string_view head_of(std::string_view text) {
  std::size_t end = 0;
  for (int lines = 0; end < text.size() && (lines < 20 || end < sample_bytes);) {
    const std::size_t next = std::min(text.find('\n', end), text.size() - 1) + 1;
    lines += next - end > 1 && text[end] != '#' && text[end] != '%' ? 1 : 0;
    end = next;
  }
  return text.substr(0, end);
}

Sample take_sample(std::string head, char delimiter) {
  Sample sample{delimiter, {}};
  try {
    for (RecordReader reader(head, "", {delimiter});
         std::ssize(sample.records) < sample_records && reader.next();) {
      Record record{reader.line(), reader.starts_with_hash(), {}};
      for (const Cell cell : reader.fields())
        record.fields.push_back(head.substr(cell.offset, cell.length));
      if (record.filled() > 0) sample.records.push_back(std::move(record));
    }
  } catch (const InputError&) {  // NOLINT(bugprone-empty-catch)
    // Under the wrong delimiter, quotes need not pair. Under the right one, the full read says why.
  }
  std::map<Index, double> votes;
  double cells = 0, numbers = 0;
  for (const Record& record : sample.records) {
    // Titles and comments hold few numbers, so rows that hold some count for more.
    const auto found = static_cast<double>(record.numbers());
    votes[record.width()] += found > 0 ? 1 : 0.25;
    cells += static_cast<double>(record.filled());
    numbers += found;
  }
  double most = 0, all = 0;
  for (const auto& [width, count] : votes) {
    all += count;
    if (count >= most) std::tie(sample.width, most) = std::pair(width, count);
  }
  if (all > 0)
    sample.score = (sample.width > 1 ? 1 : 0.2) * most / all * (0.5 + numbers / cells) *
                   (sample.records.size() > 1 ? 1 : 0.5);
  return sample;
}

Sample best_sample(std::string_view text) {
  const std::string head(head_of(text));
  if (head.starts_with("sep=") && head.size() > 5 && head[5] == '\n')
    return take_sample(head, head[4]);
  Sample best;
  for (const char delimiter : {'\t', ';', '|', ',', ' '}) {
    Sample sample = take_sample(head, delimiter);
    // A decimal comma or a blank within a cell can mimic a delimiter, so a later one must be
    // clearly better.
    const double margin = delimiter == ' ' && best.delimiter == '\t' ? 1 : 1.05;
    if (sample.score > best.score * margin) best = std::move(sample);
  }
  return best;
}

bool is_word(std::string_view cell) {
  return !looks_numeric(cell) && !is_missing(cell) && !is_non_finite(cell);
}

bool is_numeric_column(std::span<const Record> records, Index column) {
  Index balance = 0;
  for (const Record& record : records) {
    if (column >= record.width()) continue;
    balance += looks_numeric(record.fields[column]) ? 1 : is_word(record.fields[column]) ? -1 : 0;
  }
  return balance > 0;
}

/// pandas names columns 0, 1, 2 and so on where it has no names.
bool counts_columns(const Record& record) {
  Index next = 0;
  for (const std::string& field : record.fields) {
    if (looks_numeric(field) && field != std::to_string(next++)) return false;
  }
  return next >= 2;
}

bool is_header(const Record& first, std::span<const Record> rest) {
  Index words = 0, numbers = 0, text_columns = 0, strangers = 0;
  bool fractions = false, number_over_text = false;
  for (Index column = 0; column < first.width(); ++column) {
    const std::string& cell = first.fields[column];
    const auto any_below = [&](const auto& test) {
      return std::ranges::any_of(rest, [&](const Record& record) {
        return column < record.width() && test(record.fields[column]);
      });
    };
    const bool recurs = any_below([&](const std::string& other) { return other == cell; });
    if (is_label_name(cell) && !recurs) return true;
    if (rest.empty() || is_numeric_column(rest, column)) {
      words += is_word(cell) ? 1 : 0;
      numbers += looks_numeric(cell) ? 1 : 0;
      fractions = fractions || any_below([](const std::string& other) {
                    return other.find('.') != std::string::npos;
                  });
    } else {
      ++text_columns;
      strangers += recurs ? 0 : 1;
      number_over_text = number_over_text || (looks_numeric(cell) && !recurs);
    }
  }
  if (rest.empty()) return numbers == 0;
  if (counts_columns(first) && (words > 0 || number_over_text || first.fields[0].empty() ||
                                (fractions && first.numbers() >= 4)))
    return true;
  if (words + numbers > 0)
    return words > numbers || (words == numbers && strangers == text_columns);
  return strangers == text_columns;
}

bool is_title(const Record& record, Index width) {
  if (record.starts_with_hash && record.fields[0] != "#" && record.width() != width) return true;
  if (!is_word(record.fields[0])) return false;
  if (record.width() != width) return 2 * record.numbers() <= record.filled();
  return width > 2 && record.filled() <= (width > 4 ? 2 : 1);
}

/// R's `write.table` gives no name to its column of row names.
bool lacks_first_name(const Record& record, std::span<const Record> rest, Index width) {
  if (record.width() != width - 1 || record.numbers() > 0 || rest.size() < 2 || width < 3)
    return false;
  return rest[0].fields[0] == "1" && rest[1].fields[0] == "2";
}

}  // namespace

Layout detect_layout(const Table& table, const TableOptions& options) {
  Sample sample = best_sample(table.text);
  Layout layout{sample.delimiter, sample.width, 0, 0, {}};
  std::span<Record> records = sample.records;
  for (; records.size() > 1; records = records.subspan(1), ++layout.titles) {
    Record& first = records.front();
    if (lacks_first_name(first, records.subspan(1), layout.width))
      first.fields.insert(first.fields.begin(), "");
    if (!is_title(first, layout.width)) break;
    // A header of the wrong width is a fault in the file, and the rows must not go on without it.
    const bool names_columns = !first.starts_with_hash && first.width() > 1 &&
                               std::abs(first.width() - layout.width) <= 1 &&
                               first.filled() >= layout.width - 1 && first.numbers() == 0;
    if (names_columns && records[1].numbers() > 0 && records[1].width() == layout.width &&
        !is_header(records[1], records.subspan(2))) {
      layout.width = first.width();
      break;
    }
  }
  if (records.empty()) return layout;
  layout.first_line = records.front().line;
  layout.first_column_is_text = !is_numeric_column(records.subspan(1), 0);
  const bool holds_value = std::ranges::any_of(
      records.front().fields,
      [&](const std::string& cell) { return options.known_values.contains(cell); });
  if (options.header.value_or(!holds_value && is_header(records.front(), records.subspan(1)))) {
    layout.names = records.front().fields;
    layout.names.resize(layout.width);
    ++layout.first_line;
  }
  return layout;
}

}  // namespace mdlgbc::io
