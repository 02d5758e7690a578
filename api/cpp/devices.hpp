#pragma once

#include "core/backend.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc {

/// Throws `InputError` for a device name or a number of threads that means nothing.
void check_options(const Options& options);

Variant variant_of(const Options& options);

/// The back end that the options name.
std::unique_ptr<Backend> pick_backend(const Options& options);

}  // namespace mdlgbc
