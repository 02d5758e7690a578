// What the readers accept at most. docs/reference/input.md lists these for users.
#pragma once

#include <fmt/core.h>

#include <cstdint>
#include <string_view>

#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

struct Limit {
  std::int64_t most;
};

namespace limits {
inline constexpr Limit file_bytes{std::int64_t{8} << 30};
inline constexpr Limit unpacked_bytes{std::int64_t{2} << 30};
inline constexpr Limit cells{500'000'000};
inline constexpr Limit sparse_sheet_cells{10'000'000};
inline constexpr Limit classes{50'000};
inline constexpr Limit line_bytes{(1 << 24) - 1};
inline constexpr Limit columns{100'000};
inline constexpr Limit nesting{32};
inline constexpr Limit archive_nesting{4};
inline constexpr Limit archive_entries{10'000};
}  // namespace limits

inline void check_limit(std::int64_t count, Limit limit, std::string_view subject,
                        std::string_view unit) {
  if (count > limit.most)
    throw InputError(fmt::format("{} is past the limit of {} {}", subject, limit.most, unit));
}

/// For a table that is about to be held densely.
inline void check_shape(std::int64_t rows, std::int64_t columns, std::string_view subject) {
  check_limit(columns, limits::columns, subject, "columns");
  check_limit(rows, limits::cells, subject, "cells");  // So that the product cannot overflow.
  check_limit(rows * columns, limits::cells, subject, "cells");
}

}  // namespace mdlgbc::io
