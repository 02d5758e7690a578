// Dates and times of day as people write them.
#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "mdlgbc/table.hpp"

namespace mdlgbc::columns {

/// Days since 1970, from a date with or without a time. A time with a zone is taken to UTC.
/// `day_first` settles "01/02/2024". Months may be English names.
std::optional<double> read_date(std::string_view cell, bool day_first);

/// Days since 1970.
double days_of(Table::Date date);

/// Seconds, from such as "9:30" or "9:30:15 PM", or a duration: "100:00:00", "2 days 05:00:00".
std::optional<double> read_time(std::string_view cell);

/// As in ISO 8601, without the time at midnight.
std::string write_date(Table::Date date);
std::string write_date(double days);

}  // namespace mdlgbc::columns
