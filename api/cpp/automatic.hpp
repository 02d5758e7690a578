#pragma once

#include "core/backend.hpp"

namespace mdlgbc {

/// The device "auto". It gives each job to a GPU if the job is worth one, and to the CPU if it is
/// not, or if no GPU will do it. So it never throws `DeviceError`.
std::unique_ptr<Backend> make_automatic_backend(int threads);

}  // namespace mdlgbc
