#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "core/columns/cells.hpp"

namespace mdlgbc::columns {

/// A column as its distinct values, so that each is interpreted once. A typed value is spelled out
/// too, for messages and as a category's name, so two levels may have one text.
struct Levels {
  Levels(const Cells& cells, Index column);

  Index size() const { return std::ssize(texts); }
  /// Gives each row its level's value, in one column of `values`.
  void spread(const std::vector<double>& by_level, Matrix& values, Index slot) const;

  std::vector<std::string> texts;  ///< In the order in which they first appear.
  std::vector<Index> counts, first_rows;
  std::vector<std::optional<TypedValue>> typed;
  std::vector<std::int32_t> codes;  ///< Each row's level.
};

}  // namespace mdlgbc::columns
