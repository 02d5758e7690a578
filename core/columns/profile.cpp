#include "core/columns/profile.hpp"

#include <algorithm>
#include <cmath>
#include <unordered_map>

#include "core/base/arithmetic.hpp"

namespace mdlgbc::columns {

Profile::Profile(const Matrix& table, Index column, Index most_rows) {
  for (const Index step : {(table.rows() / most_rows) | 1, Index{1}}) {
    values.clear();
    present = 0;
    looked_at = ceil_div(table.rows(), step);
    for (Index row = 0; row < table.rows(); row += step) {
      const double x = table(row, column);
      if (std::isnan(x)) continue;
      ++present;
      if (values.empty() || x != values.back()) values.push_back(x);
    }
    std::ranges::sort(values);
    values.erase(std::unique(values.begin(), values.end()), values.end());
    if (step == 1 || distinct() >= 2) break;
  }
  has_fractions = std::ranges::any_of(values, [](double x) { return x != std::floor(x); });
}

bool always_rises(const Matrix& values, Index column) {
  for (Index row = 0; row < values.rows(); ++row) {
    const double x = values(row, column);
    if (x != std::floor(x) || (row > 0 && x <= values(row - 1, column))) return false;
  }
  return true;
}

bool counts_rows(const Matrix& values, Index column) {
  const Index last = values.rows() - 1;
  return values(last, column) - values(0, column) == static_cast<double>(last) &&
         always_rises(values, column);
}

bool mirrors(const Matrix& values, Index column, Index other) {
  std::unordered_map<double, double> forth, back;
  for (Index row = 0; row < values.rows(); ++row) {
    const double a = values(row, column), b = values(row, other);
    if (forth.try_emplace(a, b).first->second != b || back.try_emplace(b, a).first->second != a)
      return false;
  }
  return true;
}

}  // namespace mdlgbc::columns
