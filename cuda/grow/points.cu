#include "core/method/screening.hpp"
#include "cuda/grow/points.hpp"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {
namespace {

struct RoundedValue {
  __device__ Coordinate operator()(Index i) const {
    const double* const own = scales + 2 * (i % features);
    return nearest_coordinate(scale_in(values[i], own[0], own[1]));
  }

  const double *values, *scales;
  Index features;
};

}  // namespace

WritePoints uploading(const Device& device, const TrainingSet& training) {
  return [&](Coordinate* points, std::span<double>) { device.upload(points, training.points()); };
}

bool can_round(const UnscaledRows& rows) {
  const std::vector<double> scales = scales_of(rows.unfitted);
  return !rows.features.as_one_block().empty() && are_finite(scales.data(), std::ssize(scales));
}

WritePoints rounding(const Device& device, const UnscaledRows& rows) {
  return [&device, values = rows.features.as_one_block(), scales = scales_of(rows.unfitted)](
             Coordinate* points, std::span<double> scratch) {
    const Index d = std::ssize(scales) / 2, piece = (std::ssize(scratch) / d - 2) * d;
    const RoundedValue rounded{&scratch[2 * d], device.upload(scratch.data(), scales), d};
    for (Index first = 0; first < std::ssize(values); first += piece) {
      const Index count = smaller(piece, std::ssize(values) - first);
      device.upload(&scratch[2 * d], values.subspan(first, count));
      tabulate(device, "rounding the rows", points + first, count, rounded);
    }
  };
}

void list_rows(const Device& device, const TrainingClasses& training, Labeling labeling,
               const Rows& rows) {
  const Index n = training.rows();
  const std::int32_t* const labels = device.upload(rows.labels, training.labels());
  const RowId* const row_ids = device.upload(rows.row_ids, training.rows_by_class());
  tabulate(device, "labelling versions", rows.labels + n, rows.count - n,
           [=] __host__ __device__(Index i) { return labeling.label(1 + i / n, labels[i % n]); });
  tabulate(device, "listing versions", rows.row_ids + n, rows.count - n,
           [=] __host__ __device__(Index i) {
             return static_cast<RowId>((1 + i / n) * n + row_ids[i % n]);
           });
}

std::vector<double> scales_of(const Model& model) {
  std::vector<double> scales;
  for (Index j = 0; j < model.feature_count(); ++j)
    scales.insert(scales.end(), {model.minimum[j], span_of(model, j)});
  return scales;
}

}  // namespace mdlgbc::cuda
