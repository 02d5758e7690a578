// Whether a column that mixes values with words is one of values with a fault, or one of words.
#pragma once

#include <string_view>

#include "core/columns/notation.hpp"

namespace mdlgbc::columns {

struct KindRule {
  bool is_text = false;     ///< Otherwise the misfits are errors.
  std::string_view reason;  ///< For a notice. Empty where the verdict is plain to see.
};

/// The first rule that applies to a reading with misfits.
KindRule judge_misfits(const Levels& levels, const Reading& reading);

/// Whether so many distinct values in so many rows are more like names than like categories.
bool hardly_repeats(Index distinct, Index rows);

/// Whether they are few enough to be the answers to one question.
bool are_few(Index distinct, Index rows);

}  // namespace mdlgbc::columns
