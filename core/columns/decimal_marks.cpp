#include "core/columns/decimal_marks.hpp"

#include "core/columns/numbers.hpp"

namespace mdlgbc::columns {

bool is_doubtful(std::string_view text) {
  const std::optional<Quantity> point = read_quantity(text, '.'), comma = read_quantity(text, ',');
  return point && comma && point->value != comma->value;
}

MarkEvidence weigh_marks(const Levels& levels) {
  MarkEvidence evidence;
  Index words = 0;
  for (Index level = 0; level < levels.size(); ++level) {
    if (levels.typed[level]) continue;
    const std::string& text = levels.texts[level];
    const std::optional<Quantity> point = read_quantity(text, '.'),
                                  comma = read_quantity(text, ',');
    const bool has_comma = text.find(',') != std::string::npos;
    evidence.groups_by_commas = evidence.groups_by_commas || (point && has_comma);
    if (!point || !comma) {
      (point ? evidence.points : comma ? evidence.commas : words) += 1;
    } else if (point->value != comma->value) {
      // Those who write dollars and pounds group with commas.
      if (has_comma && (point->unit == "$" || point->unit == "£")) ++evidence.points;
      (has_comma ? evidence.has_doubtful_comma : evidence.has_doubtful_point) = true;
    }
  }
  // A number here and there in a column of words says nothing of the file.
  return words > 5 && 2 * words > levels.size() ? MarkEvidence() : evidence;
}

std::vector<MarkChoice> choose_marks(const std::vector<MarkEvidence>& evidence,
                                     const std::vector<Column>& known, std::optional<char> stated) {
  MarkEvidence file;
  bool contradicts_model = false;
  for (std::size_t i = 0; i < evidence.size(); ++i) {
    const char own = evidence[i].mark(), remembered = known[i].notation.decimal_mark;
    if (own == 0) continue;
    ++(own == '.' ? file.points : file.commas);
    contradicts_model = contradicts_model || (remembered != 0 && remembered != own);
  }
  const char usual = stated ? *stated : file.points == file.commas ? '\0' : file.mark();
  std::vector<MarkChoice> choices;
  for (std::size_t i = 0; i < evidence.size(); ++i) {
    const MarkEvidence& own = evidence[i];
    const char remembered = contradicts_model ? '\0' : known[i].notation.decimal_mark;
    MarkChoice& choice = choices.emplace_back();
    if (own.mark() != 0) {
      choice.mark = own.mark();
      choice.is_odd_one_out = usual != 0 && usual != choice.mark;
    } else if (stated || remembered != 0) {
      choice.mark = stated.value_or(remembered);
      if (!stated && usual != remembered) choice.ground = MarkChoice::Ground::model;
    } else if (usual != 0) {
      choice.mark = usual;
      if (usual == '.' ? own.has_doubtful_comma : own.has_doubtful_point)
        choice.ground = MarkChoice::Ground::other_columns;
    } else if (own.has_doubtful_comma || (own.has_doubtful_point && file.commas > 0)) {
      choice.ground = MarkChoice::Ground::unsettled;
    }
    choice.is_notable =
        choice.mark == ',' || own.has_doubtful_comma || own.groups_by_commas || file.commas > 0;
  }
  return choices;
}

}  // namespace mdlgbc::columns
