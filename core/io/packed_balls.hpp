// Versions 6 and 7 keep their long lists, of decisions and balls, in packed tables. Each row of
// such a table starts with the position of its class.
#pragma once

#include "core/io/json_fields.hpp"

namespace mdlgbc::io {

std::string pack_decisions(const Model& model, std::string_view indent);
std::string pack_stable_balls(const Model& model, std::string_view indent);
std::string pack_member_balls(const Member& member, std::string_view indent);

/// Rewrites a file's packed tables as the lists that version 5 has, so one reader checks both.
/// With `has_summaries`, a stable ball gets a list of that name, with four numbers for each
/// feature.
void unpack_lists(fields::Json& file, bool has_summaries);

}  // namespace mdlgbc::io
