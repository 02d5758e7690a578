#include "api/tables/excel/workbook.hpp"

#include <map>

#include "api/tables/excel/xml.hpp"
#include "core/base/parse_number.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using Style = Workbook::Style;

struct Relations : XmlReader {
  void start(std::string_view name, Attributes attributes) override {
    const std::string_view type = attributes["Type"], target = attributes["Target"];
    if (name != "Relationship") return;
    const std::string path =
        target.starts_with('/') ? std::string(target.substr(1)) : "xl/" + std::string(target);
    if (type.ends_with("/worksheet")) sheets.emplace(attributes["Id"], path);
    if (type.ends_with("/sharedStrings")) strings = path;
    if (type.ends_with("/styles")) styles = path;
  }

  std::map<std::string, std::string, std::less<>> sheets;
  std::string strings, styles;
};

struct SheetList : XmlReader {
  SheetList(Workbook& into, Relations& known) : book(into), relations(known) {}

  void start(std::string_view name, Attributes attributes) override {
    if (name == "workbookPr")
      book.counts_from_1904 = io::is_among(attributes["date1904"], {"1", "true"});
    const auto found = relations.sheets.find(attributes["id"]);
    if (name != "sheet" || found == relations.sheets.end()) return;
    book.sheets.push_back({unescape(attributes["name"]), std::move(found->second),
                           io::is_among(attributes["state"], {"hidden", "veryhidden"})});
    relations.sheets.erase(found);
    io::check_limit(std::ssize(book.sheets), io::limits::archive_entries, book.strings.source,
                    "sheets");
  }

  Workbook& book;
  Relations& relations;
};

/// By the letters of a format such as `dd/mm/yyyy` or `[h]:mm`, in lower case and outside its
/// quotes and brackets. Brackets round hours, minutes or seconds make a duration.
Style style_of_code(const std::string& code) {
  std::string letters;
  for (std::size_t i = 0; i < code.size(); ++i) {
    if (code[i] == '[' && code.find_first_not_of("hms", i + 1) == code.find(']', i))
      return Style::time;
    if (code[i] == '"' || code[i] == '[') {
      i = std::min(code.find(code[i] == '"' ? '"' : ']', i + 1), code.size());
    } else if (code[i] == '\\' || code[i] == '_' || code[i] == '*') {
      ++i;
    } else {
      letters += code[i];
    }
  }
  if (letters.find_first_of("yd") != std::string::npos) return Style::date;
  if (letters.find_first_of("hs") != std::string::npos) return Style::time;
  return letters.find('m') != std::string::npos ? Style::date : Style::number;
}

Style built_in_style(Index id) {
  if ((id >= 18 && id <= 21) || (id >= 45 && id <= 47)) return Style::time;
  const bool is_date = (id >= 14 && id <= 22) || (id >= 27 && id <= 36) || (id >= 50 && id <= 58);
  return is_date ? Style::date : Style::number;
}

struct StyleList : XmlReader {
  void start(std::string_view name, Attributes attributes) override {
    const Index id = parse_count(attributes["numFmtId"]).value_or(0);
    if (name == "numFmt") custom.emplace(id, style_of_code(io::lower(attributes["formatCode"])));
    if (name == "xf" && is_in_cell_styles)
      styles.push_back(custom.contains(id) ? custom[id] : built_in_style(id));
    is_in_cell_styles = is_in_cell_styles || name == "cellXfs";
  }
  void end(std::string_view name) override {
    is_in_cell_styles = is_in_cell_styles && name != "cellXfs";
  }

  std::map<Index, Style> custom;
  std::vector<Style> styles;
  bool is_in_cell_styles = false;
};

struct StringList : XmlReader {
  explicit StringList(Cells& into) : strings(into) {}

  void start(std::string_view name, Attributes) override {
    is_phonetic = is_phonetic || name == "rPh";
    is_in_text = name == "t" && !is_phonetic;
  }
  void text(std::string_view piece) override {
    if (is_in_text) current += piece;
  }
  void end(std::string_view name) override {
    is_in_text = false;
    is_phonetic = is_phonetic && name != "rPh";
    if (name != "si") return;
    strings.cells.push_back(strings.append(unescape(current)));
    current.clear();
  }

  Cells& strings;
  std::string current;
  bool is_in_text = false, is_phonetic = false;
};

}  // namespace

std::string unescape(std::string_view text) {
  std::string plain;
  for (std::size_t at = 0; (at = text.find("_x")) != std::string_view::npos;) {
    const std::string_view code = text.substr(at + 2, 5);
    unsigned unit = 0;
    const bool is_escape = code.size() == 5 && code[4] == '_' &&
                           std::from_chars(code.data(), &code[4], unit, 16).ptr == &code[4];
    const std::string utf16{static_cast<char>(unit >> 8), static_cast<char>(unit)};
    const auto decoded = is_escape ? io::convert(utf16, "UTF-16BE", "UTF-8") : std::nullopt;
    plain += text.substr(0, decoded ? at : at + 2);
    // A carriage return, like any control character but a tab or a line feed, says nothing.
    if (decoded && (unit >= ' ' || unit == '\t' || unit == '\n')) plain += *decoded;
    text.remove_prefix(at + (decoded ? 7 : 2));
  }
  return plain += text;
}

Workbook::Workbook(const Archive& archive, std::string_view source) {
  strings.source = source;
  Relations relations;
  relations.read(archive.extract("xl/_rels/workbook.xml.rels"), source);
  SheetList(*this, relations).read(archive.extract("xl/workbook.xml"), source);
  StyleList list;
  list.read(archive.extract(relations.styles), source);
  styles = std::move(list.styles);
  StringList(strings).read(archive.extract(relations.strings), source);
}

}  // namespace mdlgbc::tables
