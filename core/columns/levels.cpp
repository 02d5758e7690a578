#include "core/columns/levels.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <map>
#include <unordered_map>

#include "core/columns/dates.hpp"

namespace mdlgbc::columns {
namespace {

std::string spell(TypedValue typed) {
  if (std::isnan(typed.value)) return "";
  if (typed.type == Table::Type::booleans) return typed.value != 0 ? "True" : "False";
  if (typed.type == Table::Type::dates && std::isfinite(typed.value))
    return write_date(typed.value);
  return fmt::format("{}", typed.value);
}

}  // namespace

Levels::Levels(const Cells& cells, Index column) : codes(cells.rows()) {
  const bool is_spelled = !cells.headings[column].has_typed_values();
  std::unordered_map<std::string_view, std::int32_t> by_text[2];  // Of texts, and of typed cells.
  std::map<std::pair<Table::Type, std::uint64_t>, std::int32_t> by_value;
  for (Index row = 0; row < cells.rows(); ++row) {
    const std::optional<TypedValue> own = cells.typed(row, column);
    const auto next = static_cast<std::int32_t>(size());
    codes[row] =
        is_spelled || !own
            ? by_text[own ? 1 : 0].try_emplace(cells(row, column), next).first->second
            : by_value.try_emplace({own->type, std::bit_cast<std::uint64_t>(own->value)}, next)
                  .first->second;
    if (codes[row] == next) {
      const std::string_view text = cells.headings[column].type() ? "" : cells(row, column);
      texts.push_back(own && text.empty() ? spell(*own) : std::string(text));
      typed.push_back(own);
      counts.push_back(0);
      first_rows.push_back(row);
    }
    ++counts[codes[row]];
  }
}

void Levels::spread(const std::vector<double>& by_level, Matrix& values, Index slot) const {
  for (Index row = 0; row < std::ssize(codes); ++row) values(row, slot) = by_level[codes[row]];
}

}  // namespace mdlgbc::columns
