// The rows of ARFF and KEEL.
#include <algorithm>
#include <ctime>

#include "api/tables/arff_header.hpp"
#include "api/tables/formats.hpp"
#include "core/base/parse_number.hpp"
#include "core/columns/dates.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/limits.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using TokenKind = ArffTokens::Kind;
using Type = Attribute::Type;

class RowReader {
 public:
  explicit RowReader(DataFile& file)
      : file_(file), tokens_(file), attributes_(read_arff_header(tokens_, file)) {
    for (const Attribute& attribute : attributes_) vocabularies_.emplace_back(attribute.values);
  }

  void read() {
    for (std::vector<ArffTokens::Token> tokens; read_arff_line(tokens_, tokens, false);) {
      const ArffLine line = without_weight(tokens);
      line[0].kind == TokenKind::open ? split_sparse(line) : split_dense(line);
      io::check_limit(std::ssize(file_.cells) + file_.columns(), io::limits::cells, file_.source,
                      "cells");
      file_.cells.insert(file_.cells.end(), row_.begin(), row_.end());
      file_.lines.push_back(tokens_.line());
    }
    // Only now may the text grow, since the tokens end where it does.
    for (Index column = 0; column < file_.columns(); ++column) settle(column);
    file_.has_usual_gaps = false;
    if (std::ranges::all_of(file_.carried_weights, [](Cell cell) { return cell.length == 0; }))
      file_.carried_weights.clear();
  }

 private:
  /// Stands for a value that a sparse row leaves out.
  static constexpr Cell omitted{0, 0, 0, Cell::backslashes};

  /// A row may end in its weight, such as "{2}".
  ArffLine without_weight(ArffLine line) {
    Cell& weight = file_.carried_weights.emplace_back();
    if (line.size() < 4 || line.end()[-3].kind != TokenKind::open ||
        line.back().kind != TokenKind::close)
      return line;
    weight = line.end()[-2].cell;
    if (!parse_number(file_.view(weight))) tokens_.fail("the row's weight is not a number");
    line = line.first(line.size() - 3);
    return line.size() > 1 && line.back().kind == TokenKind::comma ? line.first(line.size() - 1)
                                                                   : line;
  }

  void split_dense(ArffLine line) {
    const auto is_brace = [](const auto& token) {
      return token.kind == TokenKind::open || token.kind == TokenKind::close;
    };
    if (std::ranges::any_of(line, is_brace))
      tokens_.fail("a value with a brace in it needs quotes");
    split_at_commas(line, row_);
    if (std::ssize(row_) == file_.columns()) return;
    const std::size_t by_commas = row_.size();
    row_.clear();
    for (const ArffTokens::Token& token : line) {
      if (token.kind == TokenKind::word) row_.push_back(token.cell);
    }
    if (std::ssize(row_) == file_.columns()) return;
    tokens_.fail(fmt::format("found {} columns where {} attributes are declared",
                             by_commas > 1 ? by_commas : row_.size(), file_.columns()));
  }

  /// Such as {1 X, 3 Y}, with columns counted from 0.
  void split_sparse(ArffLine line) {
    if (line.back().kind != TokenKind::close) tokens_.fail("the sparse row does not end in '}'");
    row_.assign(file_.columns(), omitted);
    for (std::size_t i = 1; i + 1 < line.size(); ++i) {
      if (line[i].kind == TokenKind::comma) continue;
      const std::string_view index = file_.view(line[i].cell);
      const std::optional<Index> column = parse_count(index);
      if (!column || *column >= file_.columns())
        tokens_.fail(fmt::format("{} names no attribute", io::quote(index)));
      if (line[++i].kind != TokenKind::word || row_[*column].escapes != omitted.escapes)
        tokens_.fail(fmt::format("index {} must have one value", index));
      row_[*column] = line[i].cell;
    }
  }

  /// Empties a column's gaps, fills in what was omitted, and checks the rest against its type.
  void settle(Index column) {
    const Attribute& attribute = attributes_[column];
    const Vocabulary& declared = vocabularies_[column];
    const Cell usual = file_.append(attribute.type == Type::date ? "1970-01-01"
                                    : attribute.values.empty()   ? "0"
                                                                 : attribute.values[0]);
    for (Index row = 0; row < file_.rows(); ++row) {
      Cell& cell = file_.cells[row * file_.columns() + column];
      const std::string_view text = file_.view(cell);
      if (cell.escapes == omitted.escapes) {
        cell = usual;
      } else if (cell.is_quoted == 0 && (text == "?" || text == "<null>")) {
        cell = {};
      } else if (attribute.type == Type::nominal && !declared.has_exactly(text)) {
        cell = declared_spelling(row, column);
      } else if (!attribute.date_format.empty() && !text.empty()) {
        cell = iso_date(row, column);
      }
    }
  }

  Cell declared_spelling(Index row, Index column) {
    const std::string_view text = file_(row, column);
    if (const std::optional<Index> value = vocabularies_[column].find(text))
      return file_.append(attributes_[column].values[*value]);
    if (GapMarks().among_words(text)) return {};
    throw InputError(
        fmt::format("{}: {} is undeclared: it is not among the attribute's nominal values",
                    file_.locate(row, column), io::quote(text)));
  }

  Cell iso_date(Index row, Index column) {
    const std::string text(file_(row, column));
    std::tm parts{};
    parts.tm_year = 70;
    parts.tm_mday = 1;
    const char* end = strptime(text.c_str(), attributes_[column].date_format.c_str(), &parts);
    if (end == nullptr || *end != '\0') {
      throw InputError(fmt::format("{}: {} is not a date in the attribute's format",
                                   file_.locate(row, column), io::quote(text)));
    }
    return file_.append(write_date(Table::Date(std::chrono::seconds(timegm(&parts)))));
  }

  DataFile& file_;
  ArffTokens tokens_;
  std::vector<Attribute> attributes_;
  std::vector<Vocabulary> vocabularies_;
  std::vector<Cell> row_;
};

}  // namespace

bool is_arff(std::string_view text) {
  while (!text.empty()) {
    const std::string_view line = io::take_line(text);
    if (line.empty() || line.starts_with('%')) continue;
    return io::is_among(line.substr(0, line.find_first_of(" \t'\"")), {"@relation", "@attribute"});
  }
  return false;
}

void parse_arff(DataFile& file) { RowReader(file).read(); }

}  // namespace mdlgbc::tables
