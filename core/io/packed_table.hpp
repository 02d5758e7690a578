// A table of numbers as a JSON object, in as few bits as hold each column exactly.
// docs/reference/model-format.md gives the layout.
#pragma once

#include "core/io/json_fields.hpp"

namespace mdlgbc::io {

/// `rows` must be equally long, and there must be some. Each column starts a line with `indent`.
std::string pack_table(const std::vector<std::vector<double>>& rows, std::string_view indent);

/// The table under a key of the object. Throws `Damage` unless it is whole.
Matrix unpack_table(const fields::Json& object, const char* key);

}  // namespace mdlgbc::io
