// Reading a column's texts as numbers: amounts, booleans, dates or times.
#pragma once

#include <string>
#include <vector>

#include "core/columns/scan.hpp"
#include "core/model/wild_values.hpp"

namespace mdlgbc::columns {

/// A column's levels under one notation.
struct Reading {
  Notation notation;
  std::vector<double> values = {};  ///< For each level; NaN for a gap or a misfit.
  std::vector<Index> misfits = {};  ///< The levels that are neither values nor gaps.
  Index value_rows = 0, value_levels = 0, misfit_rows = 0;
  /// Why the values cannot be trusted, though they may all fit. Empty if they can.
  std::string fault = {};
  std::vector<Notice> notices = {};
};

/// Of a column whose values all have this type. A duration is a number of seconds.
Notation notation_of(Table::Type type);

/// Under the notation that fits the most rows.
Reading read_best(Scan& scan, Index slot, const ValueOptions& options);

/// Under the kind of notation that a model knows, and its details where the column leaves them
/// open. `range` is that of the training rows.
Reading read_as(Scan& scan, Index slot, const Notation& known, Range range,
                const ValueOptions& options);

/// An error's text for the first misfit, with its place and what to do.
std::string describe_misfit(Scan& scan, Index slot, const Reading& reading,
                            const ValueOptions& options, bool is_learning);

}  // namespace mdlgbc::columns
