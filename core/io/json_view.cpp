#include "core/io/json_view.hpp"

#include <algorithm>

#include "core/io/json_text.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::io {
namespace {

void skip_space(std::string_view& text) {
  while (!text.empty() && (text[0] == ' ' || text[0] == '\n' || text[0] == '\r' || text[0] == '\t'))
    text.remove_prefix(1);
}

bool skip_one_of(std::string_view& text, std::string_view marks) {
  const bool is_there = !text.empty() && std::ranges::count(marks, text[0]) > 0;
  text.remove_prefix(is_there ? 1 : 0);
  return is_there;
}

bool skip_mark(std::string_view& text, std::string_view marks) {
  skip_space(text);
  return skip_one_of(text, marks);
}

// Each of the next three takes a value from the front of the text, and says whether there was one.

bool skip_string(std::string_view& text) {
  if (!skip_mark(text, "\"")) return false;
  for (std::size_t i = 0; i < text.size(); i += text[i] == '\\' ? 2 : 1) {
    if (static_cast<unsigned char>(text[i]) < ' ') return false;
    if (text[i] != '"') continue;
    text.remove_prefix(i + 1);
    return true;
  }
  return false;
}

bool skip_number(std::string_view& text) {
  skip_one_of(text, "-");
  if (!skip_one_of(text, "0") && take_digits(text).empty()) return false;
  if (skip_one_of(text, ".") && take_digits(text).empty()) return false;
  if (!skip_one_of(text, "eE")) return true;
  skip_one_of(text, "+-");
  return !take_digits(text).empty();
}

bool skip_value(std::string_view& text, std::int64_t depth, std::string_view source) {
  skip_space(text);
  const bool is_object = text.starts_with('{');
  if (skip_one_of(text, "{[")) {
    check_limit(depth + 1, limits::nesting, source, "levels of nesting");
    const std::string_view closing = is_object ? "}" : "]";
    if (skip_mark(text, closing)) return true;
    do {
      if (is_object && !(skip_string(text) && skip_mark(text, ":"))) return false;
      if (!skip_value(text, depth + 1, source)) return false;
    } while (skip_mark(text, ","));
    return skip_mark(text, closing);
  }
  for (const std::string_view word : {"true", "false", "null"}) {
    if (!text.starts_with(word)) continue;
    text.remove_prefix(word.size());
    return true;
  }
  return text.starts_with('"') ? skip_string(text) : skip_number(text);
}

/// Takes the value that follows an opening bracket, a comma or a colon, in text that has been
/// checked. It is empty at a closing bracket.
std::string_view take_next(std::string_view& text) {
  if (!skip_mark(text, "[{,:")) return {};
  skip_space(text);
  const std::string_view start = text;
  if (text[0] == '"') {
    skip_string(text);
  } else if (text[0] == '[' || text[0] == '{') {
    int depth = 0;
    do {
      const char c = text[0];
      depth += c == '[' || c == '{' ? 1 : c == ']' || c == '}' ? -1 : 0;
      if (c != '"' || !skip_string(text)) text.remove_prefix(1);
    } while (depth > 0);
  } else {
    while (text[0] > ',' && text[0] != ']' && text[0] != '}') {
      text.remove_prefix(1);
      skip_one_of(text, "+");  // Of an exponent.
    }
  }
  return start.substr(0, start.size() - text.size());
}

}  // namespace

JsonView::Iterator& JsonView::Iterator::operator++() {
  value_ = take_next(rest_);
  return *this;
}

std::optional<JsonView> JsonView::of(std::string_view text, std::string_view source) {
  if (text.starts_with("\xEF\xBB\xBF")) text.remove_prefix(3);  // A byte order mark.
  skip_space(text);
  std::string_view rest = text;
  if (!skip_value(rest, 0, source)) return std::nullopt;
  text.remove_suffix(rest.size());
  skip_space(rest);
  return rest.empty() ? std::optional(JsonView(text)) : std::nullopt;
}

JsonView::JsonView(std::string_view text) : text_(text) {
  if (!is_object()) return;
  for (std::string_view key; !(key = take_next(text)).empty();)
    members_.emplace_back(key.substr(1, key.size() - 2), take_next(text));
}

std::optional<std::string> JsonView::string() const { return read_json_string(text_); }

std::optional<JsonView> JsonView::find(std::string_view key) const {
  const auto found = std::find_if(members_.rbegin(), members_.rend(),
                                  [&](const auto& member) { return member.first == key; });
  return found == members_.rend() ? std::nullopt : std::optional(JsonView(found->second));
}

std::int64_t JsonView::size() const {
  std::int64_t count = 0;
  for (Iterator at = begin(); at != end(); ++at) ++count;
  return count;
}

}  // namespace mdlgbc::io
