#include "mdlgbc/model.hpp"

#include <array>
#include <numeric>

namespace mdlgbc {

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

std::vector<std::string> Column::all_categories() const {
  std::vector<std::string> all = categories;
  all.insert(all.end(), rare_categories.begin(), rare_categories.end());
  return all;
}

Index feature_count(const std::vector<Column>& columns) {
  Index count = 0;
  for (const Column& column : columns)
    count += column.feature_count() + column.extra_feature_count();
  return count;
}

double ClassTree::weight() const {
  return ball_weights.empty() ? static_cast<double>(size())
                              : std::accumulate(ball_weights.begin(), ball_weights.end(), 0.0);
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

std::string Model::column_name(Index column) const {
  return columns[column].name.empty() ? "column " + std::to_string(column + 1)
                                      : columns[column].name;
}

std::vector<std::string> Model::feature_names() const {
  std::vector<std::string> names;
  for (Index i = 0; i < std::ssize(columns); ++i) {
    const std::string name = column_name(i);
    if (columns[i].role == Column::Role::numeric) names.push_back(name);
    if (columns[i].role != Column::Role::categorical) continue;
    for (const std::string& category : columns[i].categories)
      names.push_back((name + '=').append(category));
  }
  for (Index i = 0; i < std::ssize(columns); ++i) {
    if (columns[i].learns_gaps) names.push_back(column_name(i) + " is missing");
    if (!columns[i].rare_categories.empty()) names.push_back("rare " + column_name(i));
  }
  return names;
}

Index Model::row_count() const {
  Index rows = 0;
  for (const ClassTree& tree : trees) rows += tree.size();
  return rows;
}

Index Model::ball_count() const { return first_ball(std::ssize(trees)); }

Index Model::first_ball(Index label) const {
  Index balls = 0;
  for (Index earlier = 0; earlier < label; ++earlier) balls += std::ssize(trees[earlier].balls);
  return balls;
}

}  // namespace mdlgbc
