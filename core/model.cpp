#include "mdlgbc/model.hpp"

#include <algorithm>
#include <array>

namespace mdlgbc {

std::string_view to_string(LocalModel model) {
  return std::array{"M1", "M2", "M3"}.at(static_cast<int>(model) - 1);
}

std::string_view to_string(Order order) {
  return std::array{"pca", "neg", "sb", "var", "boundary"}.at(static_cast<int>(order));
}

std::string_view to_string(Column::Role role) {
  return std::array{"numeric", "label", "ignored"}.at(static_cast<int>(role));
}

Index feature_count(const std::vector<Column>& columns) {
  return std::ranges::count(columns, Column::Role::numeric, &Column::role);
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
