#include "mdlgbc/model.hpp"

#include <array>
#include <cmath>

#include "core/ranks.hpp"

namespace mdlgbc {
namespace {

double undo_ranks(const Model& model, Index feature, double scaled) {
  if (!model.refinement) return scaled;
  return unblend_rank(model.refinement->curves[feature], model.refinement->rank_share, scaled);
}

}  // namespace

std::string_view to_string(LocalModel model) {
  return std::array{"M1", "M2", "M3"}.at(static_cast<int>(model) - 1);
}

std::string_view to_string(Order order) {
  return std::array{"pca", "neg", "sb", "var", "boundary"}.at(static_cast<int>(order));
}

std::string_view to_string(Column::Role role) {
  return std::array{"numeric", "label", "ignored", "categorical"}.at(static_cast<int>(role));
}

std::string_view to_string(Notation::Kind kind) {
  return std::array{"number", "boolean", "date", "time"}.at(static_cast<int>(kind));
}

Index feature_count(const std::vector<Column>& columns) {
  Index count = 0;
  for (const Column& column : columns) count += column.feature_count();
  return count;
}

std::vector<TreeLink> ClassTree::links() const {
  std::vector<TreeLink> result(decisions.size());
  Index next_child = 1, next_ball = 0;
  for (Index node = 0; node < std::ssize(decisions); ++node) {
    if (decisions[node].is_stable()) {
      result[node].ball = next_ball++;
      continue;
    }
    result[node].first_child = next_child;
    for (int side = 0; side < 2; ++side) {
      result.at(next_child++) = {.parent = node, .depth = result[node].depth + 1};
    }
  }
  return result;
}

std::vector<std::string> Model::feature_names() const {
  std::vector<std::string> names;
  for (std::size_t i = 0; i < columns.size(); ++i) {
    const std::string name =
        columns[i].name.empty() ? "column " + std::to_string(i + 1) : columns[i].name;
    if (columns[i].role == Column::Role::numeric) names.push_back(name);
    if (columns[i].role != Column::Role::categorical) continue;
    for (const std::string& category : columns[i].categories)
      names.push_back((name + '=').append(category));
  }
  return names;
}

double Model::unscale(Index feature, double scaled) const {
  const double value = undo_ranks(*this, feature, scaled);
  return minimum[feature] < maximum[feature] ? std::lerp(minimum[feature], maximum[feature], value)
                                             : minimum[feature] + value;
}

double Model::unscale_deviation(Index feature, double center, double deviation) const {
  const double width = refinement ? undo_ranks(*this, feature, center + deviation) -
                                        undo_ranks(*this, feature, center - deviation)
                                  : 2 * deviation;
  // Halves, for a span that overflows.
  return width *
         (minimum[feature] < maximum[feature] ? maximum[feature] / 2 - minimum[feature] / 2 : 0.5);
}

Index Model::row_count() const {
  Index rows = 0;
  for (const ClassTree& tree : trees) rows += tree.size();
  return rows;
}

Index Model::ball_count() const {
  Index balls = 0;
  for (const ClassTree& tree : trees) balls += std::ssize(tree.balls);
  return balls;
}

}  // namespace mdlgbc
