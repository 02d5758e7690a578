#pragma once

#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::columns {

/// What becomes of a missing value.
enum class Missing : std::uint8_t { median, error, drop };

/// What the user can say about a table's values.
struct ValueOptions {
  std::optional<char> decimal_mark = {};
  std::optional<bool> day_first = {};
  std::vector<std::string> na = {}, not_na = {};
  Missing missing = Missing::median;
  Index max_categories = 0;  ///< As in `Options`.
  bool refine =
      false;  ///< Whether the table is for a refined fit, which learns gaps and rare categories.
  bool keeps_columns = false;  ///< Whether row numbers, ids and names are features too.
  bool has_flags = false;      ///< Whether messages may point to the command's flags.

  Index most_common_categories() const {
    return max_categories > 0 ? max_categories : default_max_categories;
  }
  bool keeps_rare_categories() const { return refine && max_categories == 0; }
  /// The advice that suits the user: for the command, or for a program.
  std::string advice(std::string with_flags, std::string without) const {
    return has_flags ? std::move(with_flags) : std::move(without);
  }
};

struct Notice {
  std::string text;
  bool is_routine = false;  ///< A count of what was done as asked, and not a guess or a doubt.
};

/// A table whose columns have been given their meanings, but from which nothing has been learned.
struct Dataset {
  std::vector<Column> columns;
  /// Rows by `columns`: a number, or a position in the column's `all_categories`. NaN stands for a
  /// missing value, and -1 for an unknown category. Only the values of input columns mean anything.
  Matrix values;
  std::vector<Notice> notices = {};
  /// By column, in a table that was read for a model: a text that is none of its categories.
  std::vector<std::string> unseen_texts = {};
};

}  // namespace mdlgbc::columns
