#include "core/model/ranks.hpp"
#include "cuda/predict/embedding.hpp"
#include "cuda/runtime/kernel.cuh"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {

namespace {

/// Where each source of vectors has its knots. One of codes has none.
std::vector<CurveSpan> spans_of_sources(const Embedding& embedding) {
  std::vector<CurveSpan> spans;
  for (std::int32_t first = 0; const VectorSource& source : embedding.sources()) {
    const auto knots =
        static_cast<std::int32_t>(source.is_coded ? 0 : embedding.knots(source).values.size());
    spans.push_back({source.column, first, knots});
    first += knots;
  }
  return spans;
}

__device__ double position_among(const double* knots, CurveSpan span, const double* row) {
  return KnotPlace::of(row[span.column], span.knots,
                       [&](Index knot) { return knots[span.first_knot + knot]; })
      .position();
}

/// A thread owns one level of one row. As a Thrust map, it would spill registers on sm_90.
__global__ void curve_rows(const __grid_constant__ EmbeddingView view, const double* rows,
                           Index count, double* curved) {
  const Index at = thread_in_grid();
  if (at >= count * view.level_count) return;
  const double* const row = rows + at / view.level_count * view.width;
  const int level = static_cast<int>(at % view.level_count),
            component = level - (view.level_count - view.vectors.components);
  if (component >= 0) {
    curved[at] = view.vectors.sum(component, [&](const VectorSource& source) {
      const CurveSpan span = view.source_spans[&source - view.vectors.sources];
      return source.is_coded ? row[source.column] : position_among(view.source_knots, span, row);
    });
    return;
  }
  const CurveSpan curve = view.spans[level];
  curved[at] =
      level_at(view.levels + curve.first_knot, curve.knots, position_among(view.knots, curve, row));
}

}  // namespace

EmbeddingView::EmbeddingView(BumpAllocator& memory, const Model* model, Index member) {
  if (model == nullptr) return;
  const Embedding embedding(*model, member);
  width = static_cast<int>(takes_codes(*model) ? Layout(model->columns).width()
                                               : model->feature_count());
  if (const Member* const own = embedding.member()) {
    level_count = static_cast<int>(embedding.level_count());
    if (!own->curves.empty()) {
      spans = memory.take<CurveSpan>(embedding.curve_count());
      memory.take_each(knot_count(own->curves), knots, levels);
    }
    vectors = {memory, std::ssize(embedding.sources()), own->vectors.rows(), own->vectors.cols()};
    if (vectors.components > 0) {
      source_spans = memory.take<CurveSpan>(vectors.source_count);
      const CurveSpan last = spans_of_sources(embedding).back();
      source_knots = memory.take<double>(last.first_knot + last.knots);
    }
  }
  if (embedding.map() != nullptr) {
    axes = static_cast<int>(embedding.axis_count());
    map = memory.take<double>(embedding.level_count() * axes);
  }
}

void EmbeddingView::upload(const Device& device, const Model& model, Index member) const {
  const Embedding embedding(model, member);
  if (axes > 0)
    device.upload(
        map, {embedding.map()->data(), embedding.map()->data() + embedding.level_count() * axes});
  if (level_count == 0) return;
  const Refinement& refinement = *model.refinement;
  const auto scale_knots = [&](const RankCurve& curve, double* to) {
    for (Index knot = 0; knot < std::ssize(curve.values); ++knot)
      to[knot] = blend_knot(curve, refinement.rank_share, knot);
  };
  std::vector<LearnedCurve> curves = embedding.member()->curves;
  std::vector<double> scaled(knot_count(curves));
  for (Index k = 0, first = 0; k < std::ssize(curves); first += std::ssize(curves[k++].levels)) {
    scale_knots(refinement.curves[curves[k].feature], &scaled[first]);
    curves[k].feature = embedding.place(k);
  }
  upload_curves(device, curves, spans, levels);
  if (!curves.empty()) device.upload(knots, scaled);

  if (vectors.components == 0) return;
  vectors.upload(device, embedding.sources(), embedding.member()->vectors);
  const std::vector<CurveSpan> by_source = spans_of_sources(embedding);
  scaled.resize(by_source.back().first_knot + by_source.back().knots);
  for (std::size_t k = 0; k < by_source.size(); ++k) {
    if (by_source[k].knots > 0)
      scale_knots(embedding.knots(embedding.sources()[k]), &scaled[by_source[k].first_knot]);
  }
  device.upload(source_spans, by_source);
  if (!scaled.empty()) device.upload(source_knots, scaled);
}

const double* EmbeddingView::apply(const Device& device, const double* rows, Index count,
                                   double* curved, double* mapped) const {
  const EmbeddingView view = *this;
  if (level_count > 0) {
    launch_threads(device, "curving rows", curve_rows, count * level_count, view, rows, count,
                   curved);
    rows = curved;
  }
  if (axes == 0) return rows;
  const int depth = level_count > 0 ? level_count : width;
  return tabulate(device, "mapping rows", mapped, count * axes,
                  [view, rows, depth] __device__(Index at) -> double {
                    const double *row = rows + at / view.axes * depth,
                                 *column = view.map + at % view.axes;
                    double sum = 0;
                    for (int k = 0; k < depth; ++k) sum += row[k] * column[k * view.axes];
                    return sum;
                  });
}

}  // namespace mdlgbc::cuda
