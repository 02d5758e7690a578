// The model file: versioned JSON, described in docs/reference/model-format.md.
#pragma once

#include <string>
#include <string_view>

#include "mdlgbc/model.hpp"

namespace mdlgbc::io {

inline constexpr std::string_view model_format = "mdlgbc";
/// A model is written in the lowest version that can hold it.
inline constexpr int unrefined_version = 2, refined_version = 3, notation_version = 4,
                     members_version = 5, packed_version = 6, summaries_version = 7,
                     model_version = 8;

int lowest_version(const Model& model);

/// The same model always gives the same bytes.
std::string write_model(const Model& model);

/// Throws `InputError`, naming `source` and the fault, for anything but a whole and consistent
/// model.
Model read_model(std::string_view text, std::string_view source);

}  // namespace mdlgbc::io
