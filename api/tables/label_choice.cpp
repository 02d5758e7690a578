#include "api/tables/label_choice.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

#include "api/tables/label_names.hpp"
#include "api/tables/predictability.hpp"
#include "core/columns/kinds.hpp"
#include "core/columns/profile.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {
namespace {

using Columns = std::vector<Index>;
using Choice = std::optional<Index>;

Choice only(const Columns& columns) { return columns.size() == 1 ? columns[0] : Choice(); }

/// A table's columns, as candidates for the label.
struct Candidates {
  Candidates(const DataFile& data, const Draft& drafted) : file(data), draft(drafted) {
    for (Index column = 0; column < file.columns(); ++column) {
      names.push_back(label_name(file.name(column)));
      // Very many classes show only in all the rows.
      profiles.emplace_back(draft.values(), column,
                            names.back() >= LabelName::usual ? file.rows() + 1 : Profile::sample);
      const Notation& notation = draft.column(column).notation;
      const bool is_moment =
          notation.kind == Notation::Kind::date || notation.kind == Notation::Kind::time;
      if (!draft.column(column).is_input() || is_moment || !why_barred(column).empty()) continue;
      if (looks_like_classes(column)) likely.push_back(column);
      if (looks_like_classes(column) || notation.unit.empty()) open.push_back(column);
    }
  }

  /// Why a column is never guessed to be the label. Empty where it may be.
  std::string_view why_barred(Index column) const {
    if (file.hidden_columns.contains(column)) return "is hidden";
    const bool is_sparse = 4 * profiles[column].present < profiles[column].looked_at;
    return is_sparse && names[column] != LabelName::certain ? "is nearly empty" : "";
  }
  /// Few values, which repeat.
  bool looks_like_classes(Index column) const {
    const Profile& profile = profiles[column];
    return !profile.has_fractions && profile.distinct() >= 2 &&
           profile.distinct() < profile.present &&
           profile.distinct() * profile.distinct() <= 4 * profile.present && !is_unfit(column);
  }
  /// One value, or nearly as many as rows.
  bool is_unfit(Index column) const {
    return profiles[column].distinct() < 2 ||
           hardly_repeats(profiles[column].distinct(), profiles[column].present);
  }
  bool is_at_an_end(Index column) const {
    return open.empty() || column <= open.front() || column >= open.back();
  }
  template <typename Test>
  Columns likely_where(const Test& test) const {
    Columns found;
    std::ranges::copy_if(likely, std::back_inserter(found), test);
    return found;
  }
  Columns likely_named(LabelName name) const {
    return likely_where([&](Index column) { return names[column] == name; });
  }
  /// Whether the other columns tell far more about one than about its rival. Many features tell
  /// something about a label, while a feature may be told well by just one near copy.
  bool outshines(Index column, Index rival) const {
    const auto told = [&](Index one) {
      return predictability(draft.values(), one, open, !draft.holds_text(one));
    };
    if (file.rows() < std::max<Index>(30, 10 * profiles[column].distinct()) || column == rival)
      return false;
    const Predictability own = told(column);
    return own.mean >= 0.1 && own.best >= 0.5 &&
           told(rival).best < own.best * (draft.holds_text(column) ? 0.4 : 0.1);
  }

  const DataFile& file;
  const Draft& draft;
  std::vector<LabelName> names;
  std::vector<Profile> profiles;
  Columns open;    ///< The features, without dates and amounts.
  Columns likely;  ///< Those of them that look like classes.
};

/// "class" also names a feature, such as a ticket's. So in mid-table it yields to a rival at an
/// end.
Choice rival_of_class(const Candidates& all, Index named) {
  if (!io::is_among(all.file.name(named), {"class"}) || all.likely.empty() ||
      all.is_at_an_end(named))
    return {};
  const Columns ends = all.likely_where([&](Index column) {
    return all.is_at_an_end(column) &&
           (all.names[column] == LabelName::usual || all.outshines(column, named));
  });
  return ends.empty() ? Choice() : ends.back();
}

Choice has_a_certain_name(const Candidates& all) {
  Columns named;
  for (Index column = 0; column < all.file.columns(); ++column) {
    const bool is_outdone = all.is_unfit(column) && !all.likely.empty() && all.file.rows() >= 10;
    if (all.names[column] == LabelName::certain && !is_outdone && all.why_barred(column).empty() &&
        all.file.headings[column].declared != Declared::unused)
      named.push_back(column);
  }
  if (named.size() > 1) {
    throw InputError(fmt::format("{}: both {} and {} could be the label; say which with --label",
                                 all.file.source, all.file.describe(named[0]),
                                 all.file.describe(named[1])));
  }
  return named.empty() || rival_of_class(all, named[0]) ? Choice() : named[0];
}

Choice outdoes_class(const Candidates& all) {
  const Choice named = only(all.likely_named(LabelName::certain));
  return named ? rival_of_class(all, *named) : Choice();
}

Choice has_a_usual_name(const Candidates& all) {
  const bool has_x = std::ranges::any_of(
      all.file.headings, [](const Heading& heading) { return io::is_among(heading.name, {"x"}); });
  const Columns named = all.likely_where([&](Index column) {
    // Beside an "x", a "y" is a coordinate.
    return all.names[column] == LabelName::usual &&
           !(has_x && all.file.name(column).size() == 1 && all.likely.size() > 1);
  });
  return named.empty() ? Choice() : named.back() == all.open.back() ? named.back() : named.front();
}

Choice is_the_only_nominal(const Candidates& all) {
  return only(all.likely_where([&](Index column) { return column == all.file.likely_label; }));
}

Choice is_first_and_well_told(const Candidates& all) {
  const bool applies = !all.likely.empty() && all.likely.front() == all.open.front() &&
                       all.file.name(all.open.back()).empty();
  return applies && all.outshines(all.open.front(), all.open.back()) ? all.open.front() : Choice();
}

Choice is_first_and_named(const Candidates& all) {
  const bool applies = !all.open.empty() &&
                       only(all.likely_named(LabelName::possible)) == all.open.front() &&
                       all.names[all.open.back()] <= LabelName::nothing;
  return applies && all.outshines(all.open.front(), all.open.back()) ? all.open.front() : Choice();
}

Choice beats_an_unlikely_last(const Candidates& all) {
  if (all.likely.empty() || all.names[all.open.back()] != LabelName::unlikely) return {};
  const Columns others =
      all.likely_where([&](Index column) { return all.names[column] != LabelName::unlikely; });
  if (const Choice named = only(all.likely_named(LabelName::possible))) return named;
  return others.empty()                       ? Choice()
         : others.front() == all.open.front() ? others.front()
                                              : others.back();
}

Choice is_last_and_text(const Candidates& all) {
  const bool is_so =
      !all.open.empty() && all.draft.holds_text(all.open.back()) && !all.is_unfit(all.open.back());
  return is_so ? all.open.back() : Choice();
}

Choice only_text(const Candidates& all) {
  return only(all.likely_where([&](Index column) { return all.draft.holds_text(column); }));
}

/// A last column with just the values of the one before it is one more feature of their kind.
Choice is_first_before_like_features(const Candidates& all) {
  if (all.open.size() < 3 || only_text(all) != all.open.front()) return {};
  const Profile &last = all.profiles[all.open.back()], &before = all.profiles[all.open.end()[-2]];
  return last.distinct() > 2 && last.values == before.values ? all.open.front() : Choice();
}

Choice is_last_and_repeats(const Candidates& all) {
  if (all.open.empty() || all.is_unfit(all.open.back())) return {};
  const Profile& last = all.profiles[all.open.back()];
  const bool is_so = all.looks_like_classes(all.open.back()) ||
                     last.distinct() * (last.has_fractions ? 10 : 5) <= last.present;
  return is_so ? all.open.back() : Choice();
}

Choice is_the_only_one(const Candidates& all) { return only(all.likely); }

Choice has_a_possible_name(const Candidates& all) {
  return only(all.likely_named(LabelName::possible));
}

/// The start of a file that is sorted by class has one class. Dozens of numbers are no rival to it.
Choice is_last_with_one_class(const Candidates& all) {
  const Index last = all.file.columns() - 1;
  const Columns rivals = all.likely_where([&](Index column) {
    return all.draft.holds_text(column) ||
           are_few(all.profiles[column].distinct(), all.file.rows());
  });
  const bool is_so = rivals.empty() && all.profiles[last].distinct() == 1 &&
                     all.file.headings[last].declared != Declared::unused &&
                     all.why_barred(last).empty();
  return is_so ? last : Choice();
}

/// A tiny table, or one with very many classes, repeats little.
Choice is_last_with_no_rival(const Candidates& all) {
  if (!all.likely.empty() || all.open.empty()) return {};
  const Profile& last = all.profiles[all.open.back()];
  const bool is_so = (!last.has_fractions && !hardly_repeats(last.distinct(), last.present)) ||
                     2 * last.distinct() <= last.present;
  return is_so ? all.open.back() : Choice();
}

struct Rule {
  Choice (*choose)(const Candidates&);
  std::string_view reason =
      {};  ///< Empty for being the last, which is worded by the column's place.
};

constexpr std::array label_rules{
    Rule{has_a_certain_name, "labels have that name"},
    Rule{outdoes_class, "'class' in mid-table is often a feature"},
    Rule{has_a_usual_name, "labels often have that name"},
    Rule{is_the_only_nominal, "it is the only nominal attribute"},
    Rule{is_first_and_well_told, "the other columns tell far more about it than about the last"},
    Rule{is_first_and_named,
         "labels can have that name, and the other columns tell far more about it than about the "
         "last"},
    Rule{beats_an_unlikely_last, "the last column's name is not that of a label"},
    Rule{is_last_with_one_class},
    Rule{is_last_and_text},
    Rule{is_first_before_like_features, "the last column is like the one before it"},
    Rule{is_last_and_repeats},
    Rule{is_the_only_one, "no other looks like classes"},
    Rule{only_text, "it is the only text that looks like classes"},
    Rule{has_a_possible_name, "labels can have that name"},
    Rule{is_last_with_no_rival}};

bool is_beyond_doubt(const Candidates& all, Index label) {
  if (all.names[label] == LabelName::certain)
    return !io::is_among(all.file.name(label), {"class"}) || all.is_at_an_end(label);
  return all.names[label] == LabelName::usual && label == all.file.columns() - 1 &&
         std::ranges::count(all.names, LabelName::certain) == 0;
}

/// What is plain to see against a column. Empty where nothing is.
std::string_view why_unlike_classes(const Candidates& all, Index column) {
  const Notation& notation = all.draft.column(column).notation;
  if (const std::string_view barred = all.why_barred(column); !barred.empty()) return barred;
  if (all.draft.holds_text(column) || all.looks_like_classes(column) ||
      all.profiles[column].distinct() < 2)
    return "";
  return notation.kind == Notation::Kind::number ? "holds amounts" : "holds dates or times";
}

/// Of the last column and those with a label's name, such as "; column 4 ('price') holds amounts".
std::string describe_passed_over(const Candidates& all, Index chosen) {
  std::string text;
  for (Index column = 0; column < all.file.columns() && text.size() < 300; ++column) {
    const bool was_likelier =
        column == all.file.columns() - 1 || all.names[column] == LabelName::certain;
    if (column == chosen || !was_likelier || !all.draft.column(column).is_input()) continue;
    if (const std::string_view reason = why_unlike_classes(all, column); !reason.empty())
      text += fmt::format("; {} was passed over, as it {}", all.file.describe(column), reason);
  }
  return text;
}

/// The likeliest first: by name, and then by being at an end.
std::vector<std::string> describe_rivals(const Candidates& all, Choice chosen) {
  Columns rivals = all.likely;
  for (Index column = 0; column < all.file.columns() && chosen; ++column) {
    if (all.names[column] == LabelName::certain && !all.looks_like_classes(column) &&
        why_unlike_classes(all, column).empty())
      rivals.push_back(column);
  }
  const Index last = all.file.columns() - 1;
  if (chosen && all.profiles[last].distinct() == 1 && all.names[last] != LabelName::certain)
    rivals.push_back(last);
  std::erase(rivals, chosen);
  std::ranges::stable_sort(rivals, std::greater(), [&](Index column) {
    return std::pair(all.names[column], all.is_at_an_end(column));
  });
  std::vector<std::string> described;
  for (const Index column : rivals) described.push_back(all.file.describe(column));
  return described;
}

}  // namespace

std::optional<Index> stated_label(const DataFile& file, const FileOptions& options) {
  return options.label.empty() ? file.label : find_column(file, options.label, "--label");
}

void check_label_fault(const DataFile& file, const FileOptions& options) {
  if (file.label_fault.empty()) return;
  // A flag that names no column was most likely meant for the labels at fault.
  const bool is_named = std::ranges::count(file.headings, options.label, &Heading::name) > 0 ||
                        io::is_among(options.label, {"first", "last"}) ||
                        std::ranges::all_of(options.label, io::is_digit);
  if (options.label.empty() || !is_named || stated_label(file, options) == file.label)
    throw InputError(file.source + ' ' + file.label_fault);
}

Index choose_label(const DataFile& file, const Draft& draft, const FileOptions& options,
                   std::vector<Notice>& notices) {
  check_label_fault(file, options);
  if (const Choice stated = stated_label(file, options)) return *stated;
  if (file.columns() < 2) {
    throw InputError(fmt::format("{} ({}) needs a label and at least one feature, but has 1 column",
                                 file.source, file.format));
  }
  const Candidates all(file, draft);
  for (const Rule& rule : label_rules) {
    const Choice chosen = rule.choose(all);
    if (!chosen) continue;
    const std::vector<std::string> rivals = describe_rivals(all, chosen);
    const std::string passed_over = describe_passed_over(all, *chosen);
    const bool is_only_choice =
        rivals.empty() && passed_over.empty() && *chosen == file.columns() - 1;
    const std::string_view place =
        *chosen == file.columns() - 1 ? "it is the last" : "it is the last that could be";
    if (!is_only_choice && !is_beyond_doubt(all, *chosen)) {
      notices.push_back({fmt::format(
          "guessed that the label is {}, as {}{}{}; --label settles it", file.describe(*chosen),
          rule.reason.empty() ? place : rule.reason, passed_over,
          rivals.empty() ? "" : "; it could also be " + list_some(rivals, 3))});
    }
    return *chosen;
  }
  throw InputError(
      fmt::format("{} ({}): the last column does not look like classes, {}; say which is the label "
                  "with --label{}",
                  file.source, file.format,
                  all.likely.empty() ? "nor does any other"
                                     : "while " + list_some(describe_rivals(all, {}), 3) + " do",
                  !all.likely.empty() && all.likely.front() == 0 ? ", such as --label first" : ""));
}

}  // namespace mdlgbc::tables
