// Whether "1,200" is about one or about a thousand.
#pragma once

#include <cstdint>
#include <optional>
#include <vector>

#include "core/columns/levels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::columns {

/// What one column's cells show.
struct MarkEvidence {
  Index points = 0, commas = 0;  ///< The cells that are numbers under that decimal mark alone.
  /// Whether some cell with that mark is another number under each.
  bool has_doubtful_point = false, has_doubtful_comma = false;
  bool groups_by_commas = false;  ///< Whether some cell can be read so.

  /// The mark that most cells need, or 0.
  char mark() const { return commas > points ? ',' : points > 0 ? '.' : 0; }
};

MarkEvidence weigh_marks(const Levels& levels);

/// Whether the text is one number under a decimal point and another under a decimal comma.
bool is_doubtful(std::string_view text);

struct MarkChoice {
  enum class Ground : std::uint8_t {
    certain,        ///< By the column's own cells or a flag, or it makes no difference.
    model,          ///< Nothing in the table bears out the model's mark.
    other_columns,  ///< The column groups thousands, going by the decimal mark of the others.
    unsettled
  };
  char mark = '.';
  Ground ground = Ground::certain;
  bool is_odd_one_out = false;  ///< Whether most columns, or a flag, have the other mark.
  bool is_notable = false;      ///< Whether a model should remember it.
};

/// A mark for each column. The first that applies: the column's own evidence; `stated`; the
/// model's, unless some column shows that this file is written otherwise; most other columns'.
std::vector<MarkChoice> choose_marks(const std::vector<MarkEvidence>& evidence,
                                     const std::vector<Column>& known, std::optional<char> stated);

}  // namespace mdlgbc::columns
