#pragma once

#include <optional>
#include <vector>

#include "core/columns/dataset.hpp"
#include "core/columns/decimal_marks.hpp"
#include "core/columns/levels.hpp"
#include "core/columns/spelling.hpp"

namespace mdlgbc::columns {

/// Reads, in one pass, all that is a plain number or a gap. That settles most columns. The others
/// are left to be read by their levels, under the decimal mark that is chosen here.
class Scan {
 public:
  /// The place of a column that is not to be read. Its values are 0.
  static constexpr Index nowhere = -1;

  /// Column i of the result, its slot, comes from the table's column `places[i]`. `known` has what
  /// a model knows of each, and is blank for a table to learn from.
  Scan(const Cells& cells, std::vector<Index> places, const std::vector<Column>& known,
       const ValueOptions& options);

  const Cells& cells() const { return cells_; }
  Index place(Index slot) const { return places_[slot]; }
  /// Whether `values` already holds the column, as numbers and gaps.
  bool is_plain(Index slot) const;
  bool has_gaps(Index slot) const { return tallies_[slot].has_gaps; }
  /// Whether it holds only whole numbers, of which some are too long for a double.
  bool has_long_codes(Index slot) const {
    const Tally& tally = tallies_[slot];
    return tally.has_long_wholes && !tally.has_points && !tally.has_commas &&
           !tally.has_typed_fractions;
  }
  const GapMarks& gap_marks(Index slot) const { return gap_marks_[slot]; }
  const MarkChoice& mark(Index slot) const { return marks_[slot]; }
  /// Made on first use.
  const Levels& levels(Index slot);
  /// Stores a column that was read by its levels.
  void set(Index slot, const std::vector<double>& by_level);
  /// Turns the numbers that were stated to be gaps into gaps, once a numeric column is read.
  void apply_stated_gaps(Index slot);

  Matrix values;

 private:
  struct Tally {
    bool has_words = false, has_gaps = false, has_points = false, has_commas = false;
    bool has_long_wholes = false, has_typed_fractions = false;
    bool is_mixed = false;    ///< Whether typed values stand among texts.
    bool is_sure = false;     ///< Whether some mark cannot be one that groups thousands.
    char settled_mark = '0';  ///< One of which more cells would tell nothing new; a digit for none.
  };

  double read_marked(Index row, Index slot);
  void read_cells();
  MarkEvidence evidence(Index slot);

  const Cells& cells_;
  std::vector<Index> places_;
  std::vector<GapMarks> gap_marks_;
  std::vector<Tally> tallies_;
  std::vector<std::optional<Levels>> levels_;
  std::vector<MarkChoice> marks_;
};

}  // namespace mdlgbc::columns
