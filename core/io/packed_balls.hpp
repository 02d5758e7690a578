// A refined model keeps its long lists, of decisions and balls, in packed tables. Each row of such
// a table starts with the position of its class.
#pragma once

#include "core/io/json_fields.hpp"

namespace mdlgbc::io {

std::string pack_decisions(const Model& model, std::string_view indent);
std::string pack_stable_balls(const Model& model, std::string_view indent);
std::string pack_member_balls(const Member& member, std::string_view indent);

// These check a table's shape before they allocate. The caller checks the values' ranges.

std::vector<ClassTree> unpack_trees(const fields::Json& file, Index classes, Index features);
/// For a member that has its curves and its map.
void unpack_member_balls(const fields::Json& json, Index classes, Member& member);

}  // namespace mdlgbc::io
