#include "core/insight/novelty.hpp"

#include <cmath>

#include "core/insight/specimens.hpp"

namespace mdlgbc::insight {
namespace {

constexpr Index stand_in_rows = 1000;

double sorted_quantile(const std::vector<double>& sorted, double share) {
  const double place = share * static_cast<double>(sorted.size() - 1);
  return std::lerp(sorted[static_cast<Index>(floor(place))],
                   sorted[static_cast<Index>(ceil(place))], place - floor(place));
}

std::vector<double> stand_in_lengths(const Probe& probe) {
  const Model& model = probe.model();
  return probe.row_lengths(
      input_rows(model, draw_specimens(model, probe.inputs(), whole_model(model), stand_in_rows)));
}

}  // namespace

std::vector<double> quantiles_of(std::vector<double> lengths) {
  std::ranges::sort(lengths);
  std::vector<double> quantiles;
  for (Index k = 0; k < length_quantiles; ++k)
    quantiles.push_back(sorted_quantile(lengths, static_cast<double>(k) / (length_quantiles - 1)));
  return quantiles;
}

std::vector<double> on_scale_of(std::vector<double> of_ensemble, std::vector<double> of_member,
                                std::vector<double> lengths) {
  // Quantiles, since a few very long lengths would decide a mean and a deviation.
  const auto middle_and_width = [](std::vector<double>& own) {
    std::ranges::sort(own);
    return std::pair(sorted_quantile(own, 0.5),
                     sorted_quantile(own, 0.9) - sorted_quantile(own, 0.1));
  };
  const auto [to, new_width] = middle_and_width(of_ensemble);
  const auto [from, width] = middle_and_width(of_member);
  // Rows that were learned show more of a difference in width than new ones do.
  const double stretch = width > 1e-3 ? sqrt(new_width / width) : 1;
  for (double& length : lengths) length = to + (length - from) * stretch;
  return lengths;
}

NoveltyScale::NoveltyScale(const Probe& probe) {
  const Model& model = probe.model();
  if (model.refinement) usual_lengths_ = model.refinement->usual_lengths;
  if (usual_lengths_.empty()) usual_lengths_ = quantiles_of(stand_in_lengths(probe));
  const Layout layout = input_layout(model);
  for (const Input& input : probe.inputs()) {
    if (input.is_categorical()) continue;
    const double least = model.minimum[input.first], most = model.maximum[input.first];
    fences_.push_back({input.position, layout.place_of(input.first),
                       scale_value(model, input.first, least - (most - least)),
                       scale_value(model, input.first, most + (most - least))});
  }
}

const NoveltyScale::Fence* NoveltyScale::crossed_fence(std::span<const double> scaled_row) const {
  const Fence* farthest = nullptr;
  double most = 0;
  for (const Fence& fence : fences_) {
    const double value = scaled_row[fence.place],
                 beyond = larger(fence.low - value, value - fence.high);
    if (beyond <= most) continue;
    most = beyond;
    farthest = &fence;
  }
  return farthest;
}

double NoveltyScale::novelty(std::span<const double> scaled_row, double length) const {
  const auto above = std::ranges::lower_bound(usual_lengths_, length);
  if (above == usual_lengths_.end() || crossed_fence(scaled_row) != nullptr) return 1;
  if (above == usual_lengths_.begin()) return 0;
  const double short_by = (*above - length) / (*above - above[-1]);
  return (static_cast<double>(above - usual_lengths_.begin()) - short_by) / (length_quantiles - 1);
}

void NoveltyScale::explain(const Probe& probe, const Matrix& scaled_row,
                           Explanation& explanation) const {
  explanation.novelty = novelty(scaled_row.row(0), probe.row_lengths(scaled_row)[0]);
  const Fence* const fence = crossed_fence(scaled_row.row(0));
  explanation.is_far_out = fence != nullptr;
  const auto deviation = [&](const Input& input) {
    return input.sum(explanation.classes[explanation.winner].feature_deviation);
  };
  explanation.strangest_column =
      fence != nullptr ? fence->column
                       : std::ranges::max_element(probe.inputs(), {}, deviation)->position;
}

}  // namespace mdlgbc::insight
