#pragma once

#include <chrono>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mdlgbc/matrix.hpp"

namespace mdlgbc {

/// Named columns of numbers, texts, categories, booleans, dates and durations, with gaps. A
/// classifier reads it as the command reads a file. Adding a column of another length throws
/// `InputError`.
class Table {
 public:
  using Date = std::chrono::sys_time<std::chrono::microseconds>;
  enum class Type : std::uint8_t { numbers, booleans, texts, categories, dates, times, durations };

  /// One column. Texts and categories are in `texts`. Any other values are in `numbers`: a boolean
  /// as 0 or 1, a date as the days since 1970, and a time of day or a duration as seconds.
  struct Series {
    std::string name;
    Type type = Type::numbers;
    std::vector<double> numbers = {};
    std::vector<std::string> texts = {};
    /// Each row's type, where other values stand among texts or categories. `numbers` then has a
    /// place for every row too, and a typed value's text is only its name as a category, or empty.
    std::vector<Type> cell_types = {};
    bool has_gap_words = true;  ///< False where categories such as "NA" are values like any other.
  };

  /// NaN is a gap.
  Table& add_numbers(std::string name, std::vector<double> values);
  /// Read like a file's cells: as numbers or dates where they spell those, else as categories.
  /// An empty text is a gap, and so are "?", "NA" and their like.
  Table& add_texts(std::string name, std::vector<std::string> values);
  /// Like `add_texts`, but categories even where they spell numbers or hardly repeat.
  Table& add_categories(std::string name, std::vector<std::string> values);
  Table& add_booleans(std::string name, const std::vector<std::optional<bool>>& values);
  Table& add_dates(std::string name, const std::vector<std::optional<Date>>& values);
  Table& add(Series series);

  Index rows() const { return rows_; }
  const std::vector<Series>& series() const { return series_; }

 private:
  Index rows_ = 0;
  std::vector<Series> series_;
};

}  // namespace mdlgbc
