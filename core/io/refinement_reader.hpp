#pragma once

#include "core/io/json_fields.hpp"

namespace mdlgbc::io {

/// Gives a model, whose other parts have been read, its refinement. Throws `fields::Damage`.
void read_refinement(const fields::Json& file, bool is_packed, Model& model);

}  // namespace mdlgbc::io
