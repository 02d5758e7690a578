#include "api/cli/recall.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <nlohmann/json.hpp>
#include <numeric>

#include "core/base/top_k.hpp"
#include "core/base/weights.hpp"
#include "core/columns/encoding.hpp"
#include "core/columns/spelling.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::cli {

using io::printable;

Json json_or_null(std::optional<double> score) { return score ? Json(*score) : Json(); }

std::string score_or_dash(std::optional<double> score) {
  return score ? fmt::format("{:.4f}", *score) : "-";
}

Recall::Recall(const Labels& truth, std::string label_name)
    : label_name_(std::move(label_name)),
      classes_(truth.classes()),
      rows_(classes_.size()),
      totals_(class_totals(truth)),
      hits_(classes_.size()),
      predictions_(classes_.size()) {
  for (const std::int32_t code : truth.codes()) ++rows_[code];
}

void Recall::add(const Scores& scores, const std::vector<std::string>& of_model,
                 const Labels& part) {
  const std::vector<Index> positions = match_classes(classes_, part);
  for (std::size_t i = 0; i < positions.size(); ++i) hits_[positions[i]] += scores.hits[i];
  const columns::Vocabulary known(of_model);
  for (std::size_t label = 0; label < classes_.size(); ++label) {
    if (const auto own = known.find(classes_[label]))
      predictions_[label] += scores.predictions[*own];
  }
}

Index Recall::majority() const { return std::ranges::max_element(totals_) - totals_.begin(); }

double Recall::majority_share() const {
  return totals_[majority()] / std::reduce(totals_.begin(), totals_.end());
}

double Recall::recall(Index label) const { return hits_[label] / totals_[label]; }

std::optional<double> Recall::precision(Index label) const {
  return predictions_[label] > 0 ? std::optional(hits_[label] / predictions_[label]) : std::nullopt;
}

void Recall::add_to(Json& json) const {
  json.update({{"label", label_name_},
               {"majority_class", classes_[majority()]},
               {"majority_share", majority_share()}});
  for (Index label = 0; label < std::ssize(classes_); ++label) {
    json["recall"][classes_[label]] = recall(label);
    json["precision"][classes_[label]] = json_or_null(precision(label));
  }
}

void Recall::print() const {
  constexpr std::size_t most_shown = 30;
  fmt::print("label     {}\nmajority  {:.4f} of the rows are {}\n", printable(label_name_),
             majority_share(), printable(classes_[majority()]));
  std::vector<Index> shown = columns::first_rows(std::ssize(classes_));
  if (shown.size() > most_shown)
    shown = top_k(std::ssize(shown), most_shown, [&](Index label) { return -recall(label); });
  fmt::print("\n{:>9} {:>7} {:>8}  {}\n", "precision", "recall", "rows", "class");
  for (const Index label : shown)
    fmt::print("{:>9} {:7.4f} {:8}  {}\n", score_or_dash(precision(label)), recall(label),
               rows_[label], printable(classes_[label]));
  if (shown.size() < classes_.size())
    fmt::print("These are the lowest of {} classes; --json lists all.\n", classes_.size());
}

void Recall::compare_with_majority(bool is_refined) const {
  const double hits = std::reduce(hits_.begin(), hits_.end());
  if (hits > totals_[majority()] * (1 + 1e-12) || (classes_.size() == 1 && recall(0) > 1 - 1e-12))
    return;
  std::fflush(stdout);
  notice(fmt::format("the accuracy does not beat the majority class's share, {:.4f}{}",
                     majority_share(),
                     is_refined ? "" : "; the default rule is weak on such data, so try --refine"));
}

}  // namespace mdlgbc::cli
