#include "core/insight/held_out.hpp"

#include "core/base/take_rows.hpp"
#include "core/insight/importance.hpp"
#include "core/insight/novelty.hpp"

namespace mdlgbc::insight {
namespace {

/// The importances take about so many changed rows in all, which is a small part of a fit's work.
constexpr Index held_out_predictions = 18'000;
/// The rows to change are picked among this many times as many.
constexpr Index rows_per_pick = 4;
/// The usual lengths come from so many held-out rows of each member, and so many learned ones.
constexpr Index measured_rows = 600;

/// Without the members, and without what `Probe` does not need.
Model frame_of(const Model& model) {
  return {.columns = model.columns,
          .classes = model.classes,
          .minimum = model.minimum,
          .maximum = model.maximum,
          .variance = model.variance,
          .trees = model.trees,
          .refinement = Refinement{.rank_share = model.refinement->rank_share,
                                   .sharpness = model.refinement->sharpness,
                                   .curves = model.refinement->curves,
                                   .takes_codes = takes_codes(model)}};
}

/// Up to `count` of a member's rows. Members that have held out the same rows take different ones,
/// since each goes on from the number `used` so far.
std::vector<RowId> next_rows(const HeldOut& part, Index count, Index& used) {
  std::vector<RowId> row_ids;
  for (Index k = smaller(count, std::ssize(part.row_ids)); k > 0; --k)
    row_ids.push_back(part.row_ids[used++ % std::ssize(part.row_ids)]);
  return row_ids;
}

/// It hides the last bits, in which processors differ.
void round_to_steps(std::vector<double>& values, double per_unit) {
  for (double& value : values) value = std::round(per_unit * value) / per_unit + 0.0;
}

}  // namespace

std::vector<RowId> never_held_out(std::span<const RowId> order, std::span<const HeldOut> members) {
  std::vector<bool> is_held(order.size());
  for (const HeldOut& part : members) {
    for (const RowId row : part.row_ids) is_held[row] = true;
  }
  std::vector<RowId> found;
  for (std::size_t k = 0; k < order.size() && std::ssize(found) < measured_rows; ++k) {
    if (!is_held[order[k]]) found.push_back(order[k]);
  }
  return found;
}

void measure_on_held_out(HeldOutRows rows, const Backend& host, int threads, Monitor& monitor,
                         Model& model) {
  if (rows.members.empty()) return;
  const Matrix learned = input_rows(model, CodedRows(rows.learned));
  const std::vector<double> of_ensemble = Probe(model, host, threads).row_lengths(learned);
  const Index columns = std::ranges::count_if(model.columns, &Column::is_input),
              each = larger<Index>(held_out_predictions / columns / std::ssize(rows.members), 8);
  Model alone = frame_of(model);
  PermutationTrials trials(model);
  std::vector<double> lengths;
  for (Index tried = 0, measured = 0; HeldOut & part : rows.members) {
    if (part.row_ids.empty()) continue;
    alone.refinement->members = {std::move(part.member)};
    const Probe probe(alone, host, threads);

    const std::vector<RowId> row_ids = next_rows(part, rows_per_pick * each, tried);
    std::vector<Index> labels;
    std::vector<double> weights;
    for (const RowId row : row_ids) {
      labels.push_back(rows.labels[row]);
      weights.push_back(rows.weights.empty() ? 1 : rows.weights[row]);
    }
    Matrix own = take_rows(rows.features, row_ids);
    if (takes_codes(model)) own = Layout(model.columns).features_of(CodedRows(own));
    trials.add(probe, own, labels, weights, each, monitor);

    own = take_rows(rows.features, next_rows(part, measured_rows, measured));
    std::ranges::copy(on_scale_of(of_ensemble, probe.row_lengths(learned),
                                  probe.row_lengths(input_rows(model, CodedRows(own)))),
                      std::back_inserter(lengths));
  }
  if (lengths.empty()) return;
  round_to_steps(model.refinement->importances = trials.importances(), 1e6);
  round_to_steps(model.refinement->usual_lengths = quantiles_of(std::move(lengths)), 1e4);
}

}  // namespace mdlgbc::insight
