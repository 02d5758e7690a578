#include "core/insight/groups.hpp"

#include <algorithm>
#include <optional>

namespace mdlgbc::insight {
namespace {

constexpr double least_class_share = 0.1;
/// A branch gives way to a fork only if this share of its rows is left by then.
constexpr double least_kept_share = 0.6;

class Branches {
 public:
  explicit Branches(const ClassTree& tree) : tree_(tree), links_(tree.links()) {}

  double size(Index node) const { return static_cast<double>(tree_.decisions[node].size); }

  /// The first of two large children at or below a node, passing over cuts that only shed few rows.
  std::optional<Index> fork_below(Index top) const {
    for (Index node = top; links_[node].ball < 0 && size(node) >= least_kept_share * size(top);) {
      const Index first = links_[node].first_child;
      if (std::min(size(first), size(first + 1)) >= least_class_share * size(0)) return first;
      node = size(first) >= size(first + 1) ? first : first + 1;
    }
    return std::nullopt;
  }

  Group balls_below(Index top) const {
    Group group;
    for (std::vector<Index> pending{top}; !pending.empty();) {
      const TreeLink& link = links_[pending.back()];
      pending.pop_back();
      if (link.ball >= 0) {
        group.balls.push_back(&tree_.balls[link.ball]);
      } else {
        pending.insert(pending.end(), {link.first_child + 1, link.first_child});
      }
    }
    return group;
  }

 private:
  const ClassTree& tree_;
  std::vector<TreeLink> links_;
};

}  // namespace

Index Group::rows() const {
  Index count = 0;
  for (const Ball* ball : balls) count += ball->size;
  return count;
}

double Group::mean(const Model& model, Index feature) const {
  const auto all = static_cast<double>(rows());
  double sum = 0;
  for (const Ball* ball : balls)
    sum += static_cast<double>(ball->size) / all * model.summary(*ball, feature).mean;
  return sum;
}

Group whole_class(const ClassTree& tree) { return Branches(tree).balls_below(0); }

Group whole_model(const Model& model) {
  Group all;
  for (const ClassTree& tree : model.trees)
    std::ranges::copy(whole_class(tree).balls, std::back_inserter(all.balls));
  return all;
}

std::vector<Group> main_branches(const ClassTree& tree, Index most) {
  const Branches branches(tree);
  std::vector<Index> nodes{0};
  while (std::ssize(nodes) < most) {
    const auto parent = std::ranges::find_if(
        nodes, [&](Index node) { return branches.fork_below(node).has_value(); });
    if (parent == nodes.end()) break;
    *parent = *branches.fork_below(*parent);
    nodes.push_back(*parent + 1);
    std::ranges::stable_sort(nodes, std::greater(),
                             [&](Index node) { return branches.size(node); });
  }
  std::vector<Group> groups;
  for (const Index node : nodes) groups.push_back(branches.balls_below(node));
  return groups;
}

}  // namespace mdlgbc::insight
