#include "core/columns/levels.hpp"

#include <fmt/core.h>

#include <bit>
#include <cmath>
#include <unordered_map>

#include "core/base/parse_number.hpp"

namespace mdlgbc::columns {
namespace {

template <typename Key, typename KeyOf, typename Spell>
void gather(Levels& levels, const KeyOf& key_of, const Spell& spell) {
  std::unordered_map<Key, std::int32_t> known;
  for (Index row = 0; row < std::ssize(levels.codes); ++row) {
    const auto [entry, is_new] = known.try_emplace(key_of(row), levels.size());
    if (is_new) {
      levels.texts.emplace_back(spell(row));
      levels.counts.push_back(0);
      levels.first_rows.push_back(row);
    }
    ++levels.counts[levels.codes[row] = entry->second];
  }
}

}  // namespace

Levels::Levels(const Cells& cells, Index column) : codes(cells.rows()) {
  const Heading& heading = cells.headings[column];
  if (heading.numbers.empty()) {
    const auto text = [&](Index row) { return cells(row, column); };
    gather<std::string_view>(*this, text, text);
    for (const Index row : first_rows)
      are_typed.push_back(cells.is_typed(row, column) && parse_number(text(row)));
    return;
  }
  gather<std::uint64_t>(
      *this, [&](Index row) { return std::bit_cast<std::uint64_t>(heading.numbers[row] + 0.0); },
      [&](Index row) -> std::string {
        const double value = heading.numbers[row] + 0.0;
        if (std::isnan(value)) return "";
        if (heading.declared == Declared::booleans) return value != 0 ? "True" : "False";
        return fmt::format("{}", value);
      });
  are_typed.resize(texts.size());
}

void Levels::spread(const std::vector<double>& by_level, Matrix& values, Index slot) const {
  for (Index row = 0; row < std::ssize(codes); ++row) values(row, slot) = by_level[codes[row]];
}

}  // namespace mdlgbc::columns
