// The rules that a report or a picture names: short ones that the model follows, and that say most
// about the label.
#pragma once

#include "core/insight/description.hpp"
#include "core/insight/probe.hpp"

namespace mdlgbc::insight {

/// The rows that fit a rule, which the model is more likely to give one class than other rows.
struct MainGroup {
  Index label;
  std::string tag;  ///< "A", "B" and so on.
  Group group;      ///< The class's balls whose typical row fits the rule, or else all of them.
  Rule rule;
};

/// For the first 40 classes, about sixteen in all. Each class's rules are found one after the
/// other, on specimens that have the model's probabilities for their labels, and each on those that
/// the earlier ones leave. A class for which none is found has one without conditions.
std::vector<MainGroup> main_groups(const Probe& probe, const std::vector<double>& importances);

}  // namespace mdlgbc::insight
