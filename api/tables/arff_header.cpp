#include "api/tables/arff_header.hpp"

#include <algorithm>

#include "core/base/parse_number.hpp"
#include "core/columns/numbers.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using TokenKind = ArffTokens::Kind;
using Token = ArffTokens::Token;
using Type = Attribute::Type;

/// Java's pattern in `strptime`'s terms, or nothing where it has parts that those lack.
std::string translate_date_format(std::string_view pattern) {
  std::string format;
  for (bool is_literal = false; !pattern.empty();) {
    const char c = pattern[0];
    const bool is_field = !is_literal && io::is_letter(c);
    const std::size_t run = is_field ? std::min(pattern.find_first_not_of(c), pattern.size()) : 1;
    pattern.remove_prefix(run);
    if (c == '\'') {
      is_literal = !is_literal;
    } else if (!is_field) {
      format.append(c == '%' ? 2 : 1, c);
    } else if (const std::size_t field = std::string_view("yMdHhmsaE").find(c);
               field != std::string_view::npos) {
      format += {'%', c == 'y' && run == 2 ? 'y' : c == 'M' && run > 2 ? 'b' : "YmdHIMSpa"[field]};
    } else {
      return "";
    }
  }
  return format;
}

class HeaderReader {
 public:
  HeaderReader(ArffTokens& tokens, DataFile& file) : tokens_(tokens), file_(file) {}

  std::vector<Attribute> read() && {
    file_.format = "ARFF";
    for (std::vector<Token> line; read_arff_line(tokens_, line, true);) {
      const std::string keyword = io::lower(file_.view(line[0].cell));
      const ArffLine rest = ArffLine(line).subspan(1);
      if (keyword == "@data") {
        if (attributes_.empty()) tokens_.fail("@data comes before any @attribute");
        if (!rest.empty()) tokens_.fail("the rows must start on the line after @data");
        assign_roles();
        return std::move(attributes_);
      }
      if (keyword == "@attribute") {
        add_attribute(rest);
      } else if (keyword == "@relation") {
        read_relation(rest);
      } else if (io::is_among(keyword, {"@inputs", "@input", "@outputs", "@output"})) {
        (keyword[1] == 'i' ? inputs_ : outputs_) = texts(rest);
        file_.format = "KEEL";
      } else {
        tokens_.fail(fmt::format("{} is not a keyword of ARFF or KEEL", io::quote(keyword)));
      }
    }
    tokens_.fail("there is no @data line");
  }

 private:
  /// Separated by commas or, where there is none, by blanks.
  std::vector<std::string> texts(ArffLine line) const {
    std::vector<Cell> cells;
    split_at_commas(line, cells);
    if (cells.size() == 1) {
      if (line.size() > 1) cells.resize(1 + line.size());
      for (std::size_t i = 1; i < cells.size(); ++i) cells[i] = line[i - 1].cell;
      std::rotate(cells.begin(), cells.begin() + 1, cells.end());  // As one value too, but last.
    }
    std::vector<std::string> found;
    for (const Cell cell : cells) {
      if (cell.length > 0 || cell.is_quoted != 0) found.emplace_back(file_.view(cell));
    }
    return found;
  }

  void read_relation(ArffLine line) {
    std::string name;
    for (const Token& token : line) (name += ' ') += file_.view(token.cell);
    const std::size_t flag = name.find(" -C ");
    if (flag == std::string::npos || name.find(':') > flag) return;
    const std::string count = name.substr(flag + 4, name.find(' ', flag + 4) - flag - 4);
    // Weka's filters leave their own -C flags in the name.
    if (!parse_number(count) || name.find("weka.") != std::string::npos) return;
    file_.label_fault = fmt::format(
        "is a multilabel file of MEKA, where -C {} marks several attributes as labels; give one to "
        "--label and the others to --ignore",
        count);
  }

  void add_attribute(ArffLine line) {
    if (line.size() < 2 || line[0].kind != TokenKind::word)
      tokens_.fail("the attribute needs a name and a type");
    io::check_limit(file_.columns() + 1, io::limits::columns, file_.source, "columns");
    Heading& heading = file_.headings.emplace_back(Heading{std::string(file_.view(line[0].cell))});
    Attribute& attribute = attributes_.emplace_back();
    const std::string type = io::lower(file_.view(line[1].cell));
    if (line[1].kind == TokenKind::open) {
      if (line.back().kind != TokenKind::close)
        tokens_.fail("the list of values does not end in '}'");
      attribute = {Type::nominal, texts(line.subspan(2, line.size() - 3))};
      if (!std::ranges::all_of(attribute.values, looks_numeric))
        heading.declared = Declared::categories;
    } else if (type == "string") {
      attribute.type = Type::string;
      heading.declared = Declared::text;
    } else if (type == "date") {
      attribute.type = Type::date;
      if (line.size() == 3) attribute.date_format = translate_date_format(file_.view(line[2].cell));
    } else if (type == "relational") {
      tokens_.fail("relational attributes are not supported; flatten them in Weka");
    } else if (type.starts_with("numeric") || type.starts_with("real") ||
               type.starts_with("integer")) {
      heading.declared = Declared::numbers;
      if (file_.view(line.back().cell).ends_with(']')) file_.format = "KEEL";
    }
  }

  void assign_roles() {
    std::vector<Index> outputs, nominal;
    for (Index column = 0; column < file_.columns(); ++column) {
      const auto is_in = [&](const std::vector<std::string>& names) {
        return std::ranges::any_of(names, [&](const std::string& name) {
          return io::is_among(name, {io::lower(file_.name(column))});
        });
      };
      if (attributes_[column].type == Type::nominal) nominal.push_back(column);
      if (is_in(outputs_)) {
        outputs.push_back(column);
      } else if (!inputs_.empty() && !is_in(inputs_) &&
                 (!outputs_.empty() || column + 1 < file_.columns())) {
        file_.headings[column].declared = Declared::unused;
      }
    }
    if (outputs.size() == 1) file_.label = outputs[0];
    if (outputs.size() > 1)
      file_.label_fault = "has several @outputs; give one to --label and the others to --ignore";
    if (nominal.size() == 1) file_.likely_label = nominal[0];
  }

  ArffTokens& tokens_;
  DataFile& file_;
  std::vector<Attribute> attributes_;
  std::vector<std::string> inputs_, outputs_;
};

}  // namespace

bool read_arff_line(ArffTokens& tokens, std::vector<Token>& line, bool joins_lines) {
  line.clear();
  for (bool is_open = false;;) {
    const Token token = tokens.next();
    if (token.kind == TokenKind::file_end) return !line.empty();
    if (token.kind != TokenKind::line_end) {
      line.push_back(token);
      if (token.kind == TokenKind::open || token.kind == TokenKind::close)
        is_open = token.kind == TokenKind::open;
    } else if (!line.empty() && !(is_open && joins_lines)) {
      return true;
    }
  }
}

void split_at_commas(ArffLine line, std::vector<Cell>& values) {
  values.assign(1, {});
  for (const Token& token : line) {
    Cell& value = values.back();
    if (token.kind == TokenKind::comma) {
      values.emplace_back();
    } else if (value.length == 0) {
      value = token.cell;
    } else if (token.kind == TokenKind::word) {
      value.length = token.cell.offset + token.cell.length - value.offset;
    }
  }
}

std::vector<Attribute> read_arff_header(ArffTokens& tokens, DataFile& file) {
  return HeaderReader(tokens, file).read();
}

}  // namespace mdlgbc::tables
