#pragma once

#include <array>
#include <string>

#include "api/cli/console.hpp"
#include "core/insight/words.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::cli {

/// What description length did with one class.
struct ClassSummary {
  explicit ClassSummary(const ClassTree& tree) {
    depth = tree.links().back().depth;
    for (const Decision& decision : tree.decisions) {
      ++wins[static_cast<int>(decision.model()) - 1];
      saved += decision.single_length - decision.length;
    }
  }

  Index depth = 0;
  std::array<Index, 3> wins{};  ///< Of M1, M2 and M3.
  double saved = 0;             ///< Nats, against leaving the class as one ball.
};

/// Such as "59 rows: M2 by pca, saves 53.4".
std::string decision_in_words(const Decision& decision);
Json decision_json(const Decision& decision);

}  // namespace mdlgbc::cli
