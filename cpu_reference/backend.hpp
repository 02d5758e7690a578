#pragma once

#include "core/backend.hpp"

namespace mdlgbc::reference {

/// The paper's algorithm as it is printed: one thread, every cut, brute-force neighbours.
std::unique_ptr<Backend> make_backend();

}  // namespace mdlgbc::reference
