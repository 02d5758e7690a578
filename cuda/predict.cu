#include <algorithm>

#include "cuda/kernel.cuh"
#include "cuda/predict.hpp"

namespace mdlgbc::cuda {
namespace {

struct MixtureView {
  Index features, classes, balls;
  const Index* class_begin;
  const double *class_lengths, *centers, *precisions;
  const BallConstants* constants;
  const float* offsets;    ///< Rounded down.
  const float2* screened;  ///< By feature, then by ball: the centre and half the precision.
};

/// At most a ball's length, in float32. Each difference is shortened by what rounding can add.
__device__ float length_bound(const MixtureView& mixture, const float* row, Index ball) {
  float deviation = 0;
  const float2* parameters = mixture.screened + ball;
  for (int j = 0; j < mixture.features; ++j, parameters += mixture.balls) {
    const float2 p = *parameters;
    const float apart = fmaxf(fmaf(fabsf(row[j]) + fabsf(p.x), -0x1p-22F, fabsf(row[j] - p.x)), 0);
    deviation = fmaf(apart * apart, p.y, deviation);
  }
  return __fmaf_rd(deviation, 1 - static_cast<float>(mixture.features + 8) * 0x1p-23F,
                   mixture.offsets[ball]);
}

__device__ double exact_length(const MixtureView& mixture, const double* row, Index ball) {
  const Index first = ball * mixture.features;
  return mixture.constants[ball].weight_length +
         ball_energies(row, mixture.centers + first, mixture.precisions + first,
                       mixture.constants[ball], mixture.features)
             .total();
}

/// Holds the values within a range that has every centre in it, which only brings them nearer.
__global__ void round_rows(const double* values, Index count, double range, float* rounded) {
  if (thread_in_grid() < count)
    rounded[thread_in_grid()] =
        static_cast<float>(smaller(larger(values[thread_in_grid()], -range), range));
}

/// A warp owns one row's cost under one class, and a lane screens a ball. The balls that matter
/// queue up in shared memory, so that all lanes have work when doubles are used.
__global__ void __launch_bounds__(block_threads)
    sum_costs(MixtureView mixture, const double* rows, const float* rounded_rows, Index count,
              double* costs) {
  __shared__ int queues[block_warps][2 * warp_size];
  if (warp_in_grid() >= count * mixture.classes) return;
  const Index label = warp_in_grid() / count, index = warp_in_grid() % count,
              first = mixture.class_begin[label];
  const int balls = mixture.class_begin[label + 1] - first;
  const double* row = rows + index * mixture.features;
  const float* rounded = rounded_rows + index * mixture.features;

  Word likeliest = no_tag;
  for (int ball = lane(); ball < balls; ball += warp_size)
    likeliest = smaller(likeliest, tagged(length_bound(mixture, rounded, first + ball), ball));
  const float limit =
      __double2float_ru(exact_length(mixture, row, first + static_cast<int>(warp_min(likeliest))) +
                        negligible_excess(balls));

  int* queue = queues[warp_in_block()];
  MixtureLength length;
  for (int next = 0, waiting = 0; next < balls || waiting > 0; next += warp_size) {
    const bool matters =
        next + lane() < balls && length_bound(mixture, rounded, first + next + lane()) <= limit;
    const int place = warp_append(matters, waiting);
    if (matters) queue[place] = next + lane();
    if (waiting < warp_size && next + warp_size < balls) continue;
    __syncwarp();
    const int taken = smaller(waiting, int{warp_size});
    waiting -= taken;
    if (lane() < taken) length.add(exact_length(mixture, row, first + queue[waiting + lane()]));
    __syncwarp();
  }
  const double least = warp_min(length.least),
               share = warp_sum(length.share * exp(least - length.least));
  if (lane() == 0)
    costs[index * mixture.classes + label] =
        mixture.class_lengths[label] + MixtureLength{least, share}.value();
}

class DevicePredictor final : public Predictor {
 public:
  DevicePredictor(int ordinal, const Mixture& mixture) : ordinal_(ordinal) {
    const Index d = mixture.features(), balls = std::ssize(mixture.constants);
    std::vector<float> offsets;
    std::vector<float2> screened(d * balls);
    for (Index ball = 0; ball < balls; ++ball) {
      offsets.push_back(
          std::nextafter(static_cast<float>(mixture.constants[ball].offset()), -INFINITY));
      for (Index j = 0; j < d; ++j) {
        screened_range_ = larger(screened_range_, fabs(mixture.centers(ball, j)));
        screened[j * balls + ball] = {
            static_cast<float>(mixture.centers(ball, j)),
            static_cast<float>(deviation_energy(1, mixture.precisions(ball, j)))};
      }
    }
    const Device device(ordinal, balls * (24 * d + 36));
    const auto all_of = [](const Matrix& matrix) {
      return std::span(matrix.data(), matrix.rows() * matrix.cols());
    };
    view_ = {d,
             mixture.classes(),
             balls,
             class_begin_.upload(device, mixture.class_begin),
             class_lengths_.upload(device, mixture.class_lengths),
             centers_.upload(device, all_of(mixture.centers)),
             precisions_.upload(device, all_of(mixture.precisions)),
             constants_.upload(device, mixture.constants),
             offsets_.upload(device, offsets),
             screened_.upload(device, screened)};
  }

  Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const override {
    const Device device(ordinal_);
    const Index d = view_.features, row_bytes = 12 * d + 8 * view_.classes;
    const Index batch = std::clamp(device.free_bytes() / 2 / row_bytes, Index{1},
                                   1 + launch_terms / 16 / (view_.balls * d));
    DeviceArray<double> rows, batch_costs;
    DeviceArray<float> rounded;
    Matrix costs(scaled_rows.rows(), view_.classes);
    for (Index first = 0; first < costs.rows(); first += batch) {
      const Index count = smaller(batch, costs.rows() - first);
      rows.upload(device, std::span(scaled_rows.row(first).data(), count * d));
      launch_threads(device, "rounding rows", round_rows, count * d, rows.data(), count * d,
                     screened_range_, rounded.resize(device, count * d));
      launch_warps(device, "summing class costs", sum_costs, count * view_.classes, view_,
                   rows.data(), rounded.data(), count,
                   batch_costs.resize(device, count * view_.classes));
      std::ranges::copy(batch_costs.download(device), costs.row(first).data());
      monitor.advance(count);
    }
    return costs;
  }

 private:
  int ordinal_;
  double screened_range_ = 1e6;
  DeviceArray<Index> class_begin_;
  DeviceArray<double> class_lengths_, centers_, precisions_;
  DeviceArray<BallConstants> constants_;
  DeviceArray<float> offsets_;
  DeviceArray<float2> screened_;
  MixtureView view_{};
};

}  // namespace

std::unique_ptr<Predictor> make_predictor(int ordinal, const Mixture& mixture) {
  return std::make_unique<DevicePredictor>(ordinal, mixture);
}

}  // namespace mdlgbc::cuda
