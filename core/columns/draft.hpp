#pragma once

#include <string>
#include <vector>

#include "core/columns/scan.hpp"

namespace mdlgbc::columns {

/// A table to learn from, with each column's kind worked out. Which column is the label may still
/// be open, so a column's faults count only once it is known to be a feature.
class Draft {
 public:
  /// Both must outlive the draft.
  Draft(const Cells& cells, const ValueOptions& options);

  const Cells& cells() const { return scan_.cells(); }
  const Column& column(Index column) const { return columns_[column]; }
  /// Numbers, or the codes of texts, also for the columns that are left out.
  const Matrix& values() const { return scan_.values; }
  bool holds_text(Index column) const { return findings_[column].is_text; }
  const GapMarks& gap_marks(Index column) const { return scan_.gap_marks(column); }
  char decimal_mark(Index column) const { return scan_.mark(column).mark; }

  void leave_out(Index column, std::string reason, bool is_obvious = true);
  void set_label(Index column);

  /// Throws `InputError` for a fault in a feature.
  Dataset finish() &&;

 private:
  struct Finding {
    bool is_text = false;
    std::string fault = {};
    std::vector<Notice> notices = {};
  };

  void read_column(Index column);
  void read_text(Index column);
  void screen_numbers(Index column);

  const ValueOptions& options_;
  std::vector<Column> columns_;
  std::vector<Finding> findings_;
  Scan scan_;
};

}  // namespace mdlgbc::columns
