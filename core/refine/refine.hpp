#pragma once

#include "core/backend.hpp"

namespace mdlgbc::cpu {

/// The refined model of these rows, with its settings chosen on rows held out from among them.
/// `backend` grows the balls, and all else runs on `threads` of the CPU. Neither changes the model.
Model refine(MatrixView features, const Labels& labels, const Variant& variant,
             const Backend& backend, int threads, Monitor& monitor, GrownRows* rows);

}  // namespace mdlgbc::cpu
