// Whether a record names the columns of the records below it.
#pragma once

#include <map>
#include <span>

#include "api/tables/sample.hpp"

namespace mdlgbc::tables {

/// One column of a sample's body.
struct SampledColumn {
  Shape shape = Shape::gap;  ///< That of most of its cells.
  Index present = 0;
  std::map<std::string_view, Index> counts;
  double least = 0, most = 0;  ///< Of its numbers.
  bool has_fractions = false;

  /// Whether a cell that it does not hold would be a surprise.
  bool repeats() const { return present >= 4 && 3 * std::ssize(counts) <= present; }
};

/// From the records of that width, without those marked as comments unless all are. The result
/// refers to their texts.
std::vector<SampledColumn> sample_columns(std::span<const Record> records, Index width);

struct HeaderGuess {
  bool is_header = false;
  bool is_doubtful = false;
};

HeaderGuess guess_header(const Record& first, const std::vector<SampledColumn>& below);

/// Whether the upper record names groups of the lower one's columns: its cells span several, and so
/// are followed by empty or equal ones.
bool groups_columns(const Record& upper, const Record& lower, Index width);

/// The names in such a header. They are the lower record's, with the group's name in front where
/// they repeat, and in place of an empty one.
Record join_names(const Record& upper, Record lower, Index width);

/// Whether it is a header's second row, as of units: words over values, and two of them or nothing
/// else.
bool holds_units(const Record& record, const std::vector<SampledColumn>& below);

}  // namespace mdlgbc::tables
