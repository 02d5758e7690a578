#pragma once

#include "core/backend.hpp"
#include "core/refine/settings.hpp"
#include "core/refine/training_data.hpp"

namespace mdlgbc::refine {

/// A model without balls, with the ranges of these rows' features. `ranges` has those of their
/// coded values.
Model unfitted_for(std::vector<Column> columns, Model ranges);

/// What is known of a refined model before it is fitted on these rows: its columns, ranges and
/// classes. That is enough to read validation rows under it.
Model outline(const CodedRows& rows, const Labels& labels, std::vector<Column> columns);

/// Fits the refined model: an ensemble of members, each a mixture of balls that is
/// trained as a network. The code length of validation labels makes every choice. `grown` is as for
/// `Backend::grow`. The back end, the number of threads and the order of the rows change nothing.
/// `held_out` gets what is needed to measure the columns' importances on unseen rows.
Model fit(const TrainingData& data, const Backend& backend, const Settings& settings,
          Monitor& monitor, GrownRows* grown, std::vector<HeldOut>* held_out = nullptr);

}  // namespace mdlgbc::refine
