// A large model is nearly all lists of numbers, which `from_chars` reads several times faster than
// the library does. So these are lifted out of the text, and put back into what the library makes
// of the rest. The k-th leaves "[null, k]" behind.
#include "core/io/json_parser.hpp"

#include <charconv>
#include <optional>

#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::io {
namespace {

using Json = nlohmann::json;

std::size_t past_space(std::string_view text, std::size_t at) {
  while (at < text.size() &&
         (text[at] == ' ' || text[at] == '\n' || text[at] == '\r' || text[at] == '\t'))
    ++at;
  return at;
}

/// Reads the list that opens at `at`, and returns where it closes. Nothing unless it holds only
/// numbers and some have a point, since integers must stay known as such.
std::optional<std::size_t> read_numbers(std::string_view text, std::size_t at,
                                        std::vector<double>& numbers) {
  const std::size_t start = at;
  numbers.clear();
  do {
    at = past_space(text, at + 1);
    const std::size_t digit = at < text.size() && text[at] == '-' ? at + 1 : at;
    if (digit >= text.size() || !is_digit(text[digit])) return std::nullopt;
    const auto [end, error] =
        std::from_chars(&text[at], text.data() + text.size(), numbers.emplace_back());
    const bool has_leading_zero =
        text[digit] == '0' && end > &text[digit] + 1 && is_digit(text[digit + 1]);
    if (error != std::errc() || has_leading_zero || !is_digit(end[-1])) return std::nullopt;
    at = past_space(text, end - text.data());
  } while (at < text.size() && text[at] == ',');
  const bool is_whole = at < text.size() && text[at] == ']';
  return is_whole && text.substr(start, at - start).find('.') != std::string_view::npos
             ? std::optional(at)
             : std::nullopt;
}

void put_back(Json& json, std::vector<Json>& lists) {
  if (json.is_array() && !json.empty() && json[0].is_null()) {
    json = std::move(lists[json[1].get<std::size_t>()]);
  } else if (json.is_structured()) {
    for (Json& part : json) put_back(part, lists);
  }
}

}  // namespace

Json parse_json(std::string_view text, std::string_view source) {
  std::string rest;
  std::vector<Json> lists;
  std::vector<double> numbers;
  std::size_t copied = 0;
  std::int64_t depth = 0;
  bool in_string = false, has_own_marks = false;
  for (std::size_t i = 0; i < text.size(); ++i) {
    const char c = text[i];
    if (c == '"') in_string = !in_string;
    if (c == '\\') ++i;
    if (in_string) continue;
    depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
    check_limit(depth, limits::nesting, source, "levels of nesting");
    if (c != '[') continue;
    has_own_marks = has_own_marks || text.substr(past_space(text, i + 1)).starts_with('n');
    if (const std::optional<std::size_t> close = read_numbers(text, i, numbers)) {
      rest.append(text.substr(copied, i - copied))
          .append("[null,")
          .append(std::to_string(lists.size()));
      lists.emplace_back(numbers);
      copied = *close;
      i = *close - 1;
    }
  }
  if (has_own_marks) return Json::parse(text, nullptr, false);
  Json json = Json::parse(rest.append(text.substr(copied)), nullptr, false);
  put_back(json, lists);
  return json;
}

}  // namespace mdlgbc::io
