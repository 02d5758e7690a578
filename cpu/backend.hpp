#pragma once

#include <string>

#include "core/backend.hpp"

namespace mdlgbc::cpu {

/// The pruned search on threads and vector instructions. Zero threads means the default.
std::unique_ptr<Backend> make_backend(int threads);

/// The instruction set that was picked at run time, such as "AVX2".
std::string instruction_set();

}  // namespace mdlgbc::cpu
