#pragma once

#include "mdlgbc/model.hpp"

namespace mdlgbc {

/// Rounds a refined model's balls to the few bits that matter, so that they pack into a small file.
/// A fit does this before it returns, so a loaded model is exactly the fitted one.
void round_for_storage(Model& model);

}  // namespace mdlgbc
