// Random tables, written in random dialects, must read back equal.
#include <fmt/core.h>
#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "api/tables/loading.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::testing {
namespace {

enum class Kind : std::uint8_t { whole, fraction, money, percent, date, boolean, category };

/// A value as it should be read: a number, or else a text. Neither stands for a gap.
struct Value {
  double number = NAN;
  std::string text = {};
};

class Trial {
 public:
  explicit Trial(unsigned seed) : random_(seed) {
    kinds_ = {Kind::fraction};
    for (int count = below(6); count > 0; --count) kinds_.push_back(static_cast<Kind>(below(7)));
    std::ranges::shuffle(kinds_, random_);
    // Between blanks, a title with no header below it cannot be told from one.
    if (chance(4) && (has_header_ || delimiter_ != ' '))
      write_line(pick({"Survey of trees", "# exported, \"as is", "% made up"}));
    if (has_header_) {
      std::vector<std::string> names;
      for (std::size_t i = 0; i < kinds_.size(); ++i)
        names.push_back(field(
            pick({"size", "größe", "leaf length", "a,b"}) + static_cast<char>('A' + i), true));
      names.push_back(field("verdict", true));
      write_record(names);
    }
    for (int rows = 40 + below(60); rows > 0; --rows) add_row();
    if (chance(3)) bytes_.resize(bytes_.size() - line_end_.size());
    if (chance(4)) bytes_.insert(0, "\xEF\xBB\xBF");
    if (chance(6))
      bytes_ = io::convert(bytes_, "UTF-8", chance(2) ? "UTF-16LE" : "UTF-16BE").value();
  }

  void check() const {
    tables::FileOptions options;
    options.values.day_first = day_first_;
    const tables::Loaded data =
        tables::load_to_learn(tables::parse_data_file(bytes_, "input", options), options);
    ASSERT_EQ(data.values.rows(), std::ssize(rows_)) << data.notices[0].text;
    ASSERT_EQ(data.columns.size(), kinds_.size() + 1) << data.notices[0].text;
    ASSERT_EQ(data.label_name,
              has_header_ ? "verdict" : fmt::format("column {}", kinds_.size() + 1));
    for (Index row = 0; row < std::ssize(rows_); ++row) {
      ASSERT_EQ((*data.labels)[row], rows_[row].back().text);
      for (Index column = 0; column < std::ssize(kinds_); ++column) {
        const double found = data.values(row, column);
        const Value& expected = rows_[row][column];
        if (!expected.text.empty()) {
          ASSERT_EQ(data.columns[column].categories.at(static_cast<Index>(found)), expected.text);
        } else {
          ASSERT_TRUE(found == expected.number ||
                      (std::isnan(found) && std::isnan(expected.number)))
              << "row " << row << ", column " << column << ": " << found << " for "
              << expected.number;
        }
      }
    }
  }

  const std::string& bytes() const { return bytes_; }

 private:
  int below(int count) { return static_cast<int>(random_() % count); }
  bool chance(int one_in) { return below(one_in) == 0; }
  std::string pick(std::initializer_list<const char*> choices) {
    return choices.begin()[below(static_cast<int>(choices.size()))];
  }

  /// In hundredths, with two decimals.
  std::string decimal(int hundredths, bool is_grouped) const {
    std::string whole = std::to_string(std::abs(hundredths) / 100);
    if (is_grouped && whole.size() > 3) whole.insert(whole.size() - 3, decimal_comma_ ? "." : ",");
    return fmt::format("{}{}{}{:02}", hundredths < 0 ? "-" : "", whole, decimal_comma_ ? ',' : '.',
                       std::abs(hundredths) % 100);
  }

  std::pair<Value, std::string> draw(Kind kind) {
    using namespace std::chrono;
    const int amount = below(2'000'000) - 500'000;
    switch (kind) {
      case Kind::whole:
        return {{static_cast<double>(amount % 50)}, std::to_string(amount % 50)};
      case Kind::fraction:
        return {{amount / 100.0}, decimal(amount, is_grouped_)};
      case Kind::money:
        return {{amount / 100.0},
                decimal_comma_ ? decimal(amount, true) + " €" : "$" + decimal(amount, true)};
      case Kind::percent:
        return {{amount % 10000 / 10000.0}, decimal(amount % 10000, false) + "%"};
      case Kind::date: {
        const year_month_day date{sys_days(days(amount % 9000 + 9000))};
        const int y{date.year()};
        const unsigned m{date.month()}, d{date.day()};
        return {{amount % 9000 + 9000.0},
                is_iso_      ? fmt::format("{}-{:02}-{:02}", y, m, d)
                : day_first_ ? fmt::format("{:02}.{:02}.{}", d, m, y)
                             : fmt::format("{}/{}/{}", m, d, y)};
      }
      case Kind::boolean:
        return {{amount % 2 == 0 ? 0.0 : 1.0},
                amount % 2 == 0 ? pick({"false", "FALSE"}) : pick({"True", "TRUE"})};
      default:
        const std::string text =
            pick({"plain", "two words", "a,b", "x;y|z", "say \"hi\"", "it's", "#hash", "% off",
                  "naïve", "漢字", "tab\there", "two\nlines", "back\\slash"});
        return {{.text = text}, text};
    }
  }

  std::string field(const std::string& text, bool is_text) const {
    const bool must = text.find_first_of({delimiter_, '"', '\n', '\t'}) != std::string::npos ||
                      (text.empty() && delimiter_ == ' ') ||
                      (delimiter_ == ' ' && text.starts_with('#'));
    if (!must && (quoting_ == 0 || (quoting_ == 1 && !is_text))) return text;
    std::string quoted = "\"";
    for (const char c : text)
      quoted += c != '"' ? std::string(1, c) : has_backslashes_ ? "\\\"" : "\"\"";
    return quoted + '"';
  }

  void write_line(const std::string& line) { bytes_ += line + line_end_; }

  void write_record(const std::vector<std::string>& fields) {
    std::string line = fields[0];
    for (std::size_t i = 1; i < fields.size(); ++i) line += delimiter_ + padding_ + fields[i];
    write_line(line);
  }

  void add_row() {
    std::vector<Value>& row = rows_.emplace_back();
    std::vector<std::string> fields;
    for (const Kind kind : kinds_) {
      const auto [value, text] = chance(12) ? std::pair(Value(), gap_) : draw(kind);
      row.push_back(value);
      fields.push_back(field(text, !value.text.empty()));
    }
    row.push_back({.text = pick({"oak", "elm", "red fir"})});
    fields.push_back(field(row.back().text, true));
    write_record(fields);
    if (chance(40)) write_line(pick({"", "# checked"}));
  }

  std::mt19937 random_;
  char delimiter_ = ",;\t| "[below(5)];
  int quoting_ = below(3);  ///< Where needed, all text, or everything.
  bool has_header_ = !chance(3), decimal_comma_ = chance(3), is_grouped_ = chance(3),
       has_backslashes_ = chance(5), is_iso_ = chance(2), day_first_ = chance(2);
  std::string line_end_ = pick({"\n", "\r\n", "\r"}),
              padding_ = delimiter_ != '\t' && chance(5) ? " " : "",
              gap_ = pick({"", "NA", "?", "NaN", "#N/A", "null"});
  std::vector<Kind> kinds_;
  std::vector<std::vector<Value>> rows_;
  std::string bytes_;
};

TEST(RandomTables, ReadBackEqualFromRandomDialects) {
  const char* count = std::getenv("MDLGBC_TRIALS");  // NOLINT(concurrency-mt-unsafe)
  for (unsigned seed = 0; seed < (count != nullptr ? std::stoul(count) : 1000); ++seed) {
    const Trial trial(seed);
    SCOPED_TRACE(fmt::format("seed {}:\n{}", seed, trial.bytes().substr(0, 300)));
    EXPECT_NO_THROW(trial.check());
  }
}

}  // namespace
}  // namespace mdlgbc::testing
