#pragma once

#include "api/cli/commands.hpp"

namespace mdlgbc::cli {

/// Reads the data file to learn from, and says on standard error how it was read.
io::Dataset load_training_data(const Arguments& arguments);

/// The same for data that a model is applied to.
io::Dataset load_data_for(const Model& model, const Arguments& arguments);

/// Refuses, before any work, an output file that cannot be written or that is one of the inputs.
void check_output(const Arguments& arguments);

}  // namespace mdlgbc::cli
