#pragma once

#include <vector>

#include "mdlgbc/model.hpp"

namespace mdlgbc::insight {

/// For each of `Model::columns`, its share in telling the classes apart; all 0 where none has any.
///
/// Each specimen is coded by the nearer balls of its own class, and by those of the other classes.
/// What a column costs the second more than the first, relative to all columns, is averaged. Only
/// the part of E_g that depends on the row counts: the rest is alike for all features, and would
/// favour columns with many categories.
std::vector<double> column_importances(const Model& model);

}  // namespace mdlgbc::insight
