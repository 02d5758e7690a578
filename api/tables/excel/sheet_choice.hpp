// Whether a sheet only leads up to the data, which a later sheet holds.
#pragma once

#include <map>
#include <set>
#include <string>

#include "api/tables/excel/sheet.hpp"

namespace mdlgbc::tables {

/// What the choice goes by.
struct SheetOutline {
  /// `wanted` are the names of a model's columns, if there is a model.
  SheetOutline(const Sheet& sheet, std::string sheet_name, const std::set<std::string>& wanted);

  /// False where no later sheet need be looked at.
  bool may_yield() const;

  std::string name;
  Index rows = 0, cells = 0, values = 0;  ///< That are not empty.
  /// For each column, how often each text occurs in its first rows.
  std::map<Index, std::map<std::string, Index>> texts;
  std::set<std::string> header;  ///< The texts of the fullest of its first rows.
  bool has_wanted_names = false;
};

/// Why `first` is passed over for `later`, such as "holds no table". Empty where it is not.
std::string_view why_passed_over(const SheetOutline& first, const SheetOutline& later);

}  // namespace mdlgbc::tables
