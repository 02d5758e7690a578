#include "core/columns/spelling.hpp"

#include <fmt/core.h>
#include <utf8proc.h>

#include <algorithm>
#include <cstdlib>
#include <memory>

#include "core/base/parse_number.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::columns {
namespace {

using io::is_among;

bool is_usual_gap(std::string_view text) {
  return is_among(text,
                  {"?", "na", "n/a", "#na", "<na>", "nan", "-nan", "null", "<null>", "\\n"}) ||
         is_error_value(text);
}

bool holds(const std::vector<std::string>& texts, std::string_view text) {
  return std::ranges::find(texts, text) != texts.end();
}

/// In one case and one Unicode form.
std::string fold(std::string_view text) {
  if (io::is_ascii(text)) return io::lower(text);
  utf8proc_uint8_t* folded = nullptr;
  const utf8proc_ssize_t size = utf8proc_map(
      reinterpret_cast<const utf8proc_uint8_t*>(text.data()), std::ssize(text), &folded,
      static_cast<utf8proc_option_t>(  // NOLINT(clang-analyzer-optin.core.EnumCastOutOfRange)
          UTF8PROC_COMPOSE | UTF8PROC_COMPAT | UTF8PROC_CASEFOLD | UTF8PROC_IGNORE));
  const std::unique_ptr<void, void (*)(void*)> owner(folded, std::free);
  return size < 0 ? std::string(text) : std::string(folded, folded + size);
}

}  // namespace

bool GapMarks::is_stated(std::string_view text) const {
  if (text.empty() || holds(stated, text)) return true;
  const std::optional<double> number = stated.empty() ? std::nullopt : parse_number(text);
  return number && std::ranges::count(numbers(), *number) > 0;
}

bool GapMarks::among_words(std::string_view text) const {
  return is_stated(text) || (has_usual && is_usual_gap(text) && !holds(denied, text));
}

bool GapMarks::among_numbers(std::string_view text) const {
  return is_stated(text) ||
         ((is_usual_gap(text) || is_among(text, {"none", "nat", "-", "--", ".", "..", "–", "—"})) &&
          !holds(denied, text));
}

std::vector<double> GapMarks::numbers() const {
  std::vector<double> values;
  for (const std::string& mark : stated) {
    if (const std::optional<double> value = parse_number(mark)) values.push_back(*value);
  }
  return values;
}

bool is_error_value(std::string_view text) {
  if (!text.starts_with('#')) return false;
  // Each language has its own names for them, but all are in capitals.
  const bool is_shouted =
      text.size() > 3 && (text.ends_with('!') || text.ends_with('?')) &&
      text.find_first_of("abcdefghijklmnopqrstuvwxyz #", 1) == std::string_view::npos &&
      !io::is_digit(text[1]);
  return is_shouted || is_among(text, {"#n/a", "#nv", "#n/d", "#n/b", "#getting_data"});
}

bool is_formula_error(std::string_view text) {
  return is_error_value(text) || (text.size() > 3 && text.starts_with("###"));
}

std::optional<bool> read_boolean(std::string_view text) {
  if (is_among(text, {"true"})) return true;
  return is_among(text, {"false"}) ? std::optional(false) : std::nullopt;
}

std::string spelling_key(std::string_view text) {
  text = io::trim(text);
  if (text.size() > 2 && text.starts_with('\'') && text.ends_with('\''))
    text = text.substr(1, text.size() - 2);
  if (text.size() > 1 && text.ends_with('.')) text.remove_suffix(1);
  std::optional<double> number = parse_number(text);
  if (!number) number = read_number(text, ',');
  // Longer whole numbers are codes that a double cannot tell apart.
  return number && std::abs(*number) < 0x1p53 ? fmt::format("{}", *number + 0.0) : fold(text);
}

Vocabulary::Vocabulary(std::span<const std::string> texts) {
  for (Index i = 0; i < std::ssize(texts); ++i) {
    exact_.emplace(texts[i], i);
    const auto [entry, is_new] = by_key_.try_emplace(spelling_key(texts[i]), i);
    if (is_new) continue;
    if (!twins_) twins_.emplace(entry->second, i);
    entry->second = several;
  }
}

std::optional<Index> Vocabulary::find(std::string_view text) const {
  if (const auto found = exact_.find(text); found != exact_.end()) return found->second;
  const std::string key = spelling_key(text);
  auto found = by_key_.find(key);
  for (const auto& [word, digit] : {std::pair{"true", "1"}, {"false", "0"}}) {
    if (found == by_key_.end() && (key == word || key == digit))
      found = by_key_.find(key == word ? digit : word);
  }
  if (found == by_key_.end() || found->second == several) return std::nullopt;
  return found->second;
}

}  // namespace mdlgbc::columns
