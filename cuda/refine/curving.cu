#include "core/method/screening.hpp"
#include "core/model/ranks.hpp"
#include "cuda/grow/points.hpp"
#include "cuda/refine/curving.hpp"
#include "cuda/runtime/kernel.cuh"

namespace mdlgbc::cuda {
namespace {

/// A thread owns one feature of so many rows. Neighbouring threads read one row.
constexpr int run_rows = 16;

Index run_threads(const CurvingView& view) { return ceil_div(view.rows, run_rows) * view.features; }

struct Run {
  __device__ explicit Run(const CurvingView& view)
      : first(thread_in_grid() / view.features * run_rows),
        feature(static_cast<int>(thread_in_grid() % view.features)) {}

  template <typename Take>
  __device__ void for_each_level(const CurvingView& view, const Take& take) const {
    if (const int component = feature - (view.features - view.vectors.components); component >= 0) {
#pragma unroll 1
      for (Index row = first; row < smaller<Index>(first + run_rows, view.rows); ++row) {
        const float* const positions =
            view.knot_positions.values + view.row_ids[row] * view.knot_positions.columns;
        take(row, view.vectors.sum(component, [&](const VectorSource& source) {
          return positions[source.column];
        }));
      }
      return;
    }
    const CurveSpan curve = view.curves[feature];
    float knot_positions[run_rows];
#pragma unroll
    for (int i = 0; i < run_rows; ++i) {
      const RowId row = view.row_ids[smaller<Index>(first + i, view.rows - 1)];
      knot_positions[i] =
          view.knot_positions.values[row * view.knot_positions.columns + curve.column];
    }
#pragma unroll
    for (int i = 0; i < run_rows; ++i) {
      if (first + i < view.rows)
        take(first + i, level_at(view.levels + curve.first_knot, curve.knots, knot_positions[i]));
    }
  }

  Index first;
  int feature;
};

/// Each feature's least and greatest level, as ordered bits. The least is inverted, to start at 0.
__global__ void find_level_ranges(CurvingView view, Word* ranges) {
  const Run run(view);
  if (run.first >= view.rows) return;
  Word least = ~Word{0}, most = 0;
  run.for_each_level(view, [&](Index, double level) {
    least = smaller(least, ordered_bits(level));
    most = larger(most, ordered_bits(level));
  });
  atomicMax(ranges + 2 * run.feature, ~least);
  atomicMax(ranges + 2 * run.feature + 1, most);
}

__global__ void round_levels(CurvingView view, const double* scales, Coordinate* points) {
  const Run run(view);
  if (run.first >= view.rows) return;
  const double least = scales[2 * run.feature], span = scales[2 * run.feature + 1];
  run.for_each_level(view, [&](Index row, double level) {
    points[row * view.features + run.feature] = nearest_coordinate(scale_in(level, least, span));
  });
}

__global__ void center_levels(CurvingView view, const double* means, float* centered, Index line) {
  const Run run(view);
  if (run.first >= view.rows) return;
  const double mean = means[run.feature];
  run.for_each_level(view, [&](Index row, double level) {
    centered[row * line + run.feature] = static_cast<float>(level - mean);
  });
}

refine::Shape shape_of(const refine::Transform& transform) {
  refine::Shape shape{.features = transform.levels(),
                      .knots = static_cast<std::int32_t>(knot_count(transform.curves))};
  shape.set_vectors(transform.vectors.rows(), transform.vectors.cols(),
                    std::ssize(transform.sources));
  return shape;
}

}  // namespace

Index knot_count(std::span<const LearnedCurve> curves) {
  Index count = 0;
  for (const LearnedCurve& curve : curves) count += std::ssize(curve.levels);
  return count;
}

void upload_curves(const Device& device, std::span<const LearnedCurve> curves, CurveSpan* spans,
                   double* levels) {
  if (curves.empty()) return;
  std::vector<CurveSpan> all_spans;
  std::vector<double> all_levels;
  for (const LearnedCurve& curve : curves) {
    all_spans.push_back({static_cast<std::int32_t>(curve.feature),
                         static_cast<std::int32_t>(all_levels.size()),
                         static_cast<std::int32_t>(curve.levels.size())});
    all_levels.insert(all_levels.end(), curve.levels.begin(), curve.levels.end());
  }
  device.upload(spans, all_spans);
  device.upload(levels, all_levels);
}

Curving::Arrays::Arrays(BumpAllocator& memory, Index rows, const refine::Shape& shape)
    : row_ids(memory.take<RowId>(rows)),
      curves(memory.take<CurveSpan>(shape.features)),
      levels(memory.take<double>(shape.knots)),
      scales(memory.take<double>(2 * shape.features)),
      ranges(memory.take<Word>(2 * shape.features)),
      vectors(memory, shape.sources, shape.entries, shape.components) {}

Curving::Curving(const Device& device, KnotPositions knot_positions, refine::CurvedRows rows)
    : device_(device),
      memory_(device, bytes_for<Arrays>(std::ssize(rows.row_ids), shape_of(rows.transform))),
      arrays_(memory_, std::ssize(rows.row_ids), shape_of(rows.transform)) {
  upload_curves(device, rows.transform.curves, arrays_.curves, arrays_.levels);
  arrays_.vectors.upload(device, rows.transform.sources, rows.transform.vectors);
  view_ = {knot_positions,
           device.upload(arrays_.row_ids, rows.row_ids),
           arrays_.curves,
           arrays_.levels,
           arrays_.vectors,
           static_cast<int>(rows.row_ids.size()),
           static_cast<int>(rows.transform.levels())};
}

Model Curving::blank_model(const TrainingClasses& classes) const {
  const Index d = view_.features;
  launch_threads(device_, "finding the levels' ranges", find_level_ranges, run_threads(view_),
                 view_, device_.zero(arrays_.ranges, 2 * d));
  const std::vector<Word> ranges = device_.download(arrays_.ranges, 2 * d);
  std::vector<double> minimum, maximum;
  for (Index j = 0; j < d; ++j) {
    minimum.push_back(from_ordered_bits(~ranges[2 * j]));
    maximum.push_back(from_ordered_bits(ranges[2 * j + 1]));
  }
  return classes.blank_model(std::move(minimum), std::move(maximum));
}

Model Curving::round_to_grid(const TrainingClasses& classes, Coordinate* points) const {
  Model blank = blank_model(classes);
  launch_threads(device_, "rounding the levels", round_levels, run_threads(view_), view_,
                 device_.upload(arrays_.scales, scales_of(blank)), points);
  device_.synchronize();  // The kernel reads `memory_`, which may be freed next.
  return blank;
}

void Curving::center(const std::vector<double>& means, float* centered) const {
  const Index line = padded(view_.features);
  launch_threads(device_, "centring the levels", center_levels, run_threads(view_), view_,
                 device_.upload(arrays_.scales, means), device_.zero(centered, view_.rows * line),
                 line);
}

}  // namespace mdlgbc::cuda
