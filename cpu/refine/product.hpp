#pragma once

#include "core/refine/floats.hpp"

namespace mdlgbc::cpu {

/// Each entry is summed in the order of the inner index, so neither the number of threads nor the
/// width of the vectors changes it. Eigen's product would be held to the instruction set that it
/// was compiled for; this one picks at run time.
void multiply(FloatView left, FloatView right, Floats& product);

}  // namespace mdlgbc::cpu
