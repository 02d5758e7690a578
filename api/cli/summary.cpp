#include "api/cli/summary.hpp"

#include <fmt/core.h>

#include <nlohmann/json.hpp>

namespace mdlgbc::cli {

std::string decision_in_words(const Decision& decision) {
  if (decision.is_stable()) return fmt::format("{} rows: M1", decision.size);
  return fmt::format("{} rows: {} by {}, saves {:.1f}", decision.size, to_string(decision.model()),
                     to_string(decision.order), decision.single_length - decision.length);
}

Json decision_json(const Decision& decision) {
  Json json{{"L1", decision.single_length},
            {"model", to_string(decision.model())},
            {"length", decision.length}};
  if (!decision.is_stable())
    json.update({{"order", to_string(decision.order)}, {"cut", decision.cut}});
  return json;
}

}  // namespace mdlgbc::cli
