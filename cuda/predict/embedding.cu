#include "core/model/ranks.hpp"
#include "cuda/predict/embedding.hpp"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {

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
    if (vectors.components > 0) entry_knots = memory.take<double>(own->vectors.rows());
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

  vectors.upload(device, embedding.sources(), embedding.member()->vectors);
  std::vector<double> by_entry(entry_count(embedding.sources()));
  for (const VectorSource& source : embedding.sources()) {
    if (!source.is_coded) scale_knots(embedding.knots(source), &by_entry[source.first_entry]);
  }
  if (!by_entry.empty()) device.upload(entry_knots, by_entry);
}

const double* EmbeddingView::apply(const Device& device, const double* rows, Index count,
                                   double* curved, double* mapped) const {
  const EmbeddingView view = *this;
  if (level_count > 0) {
    rows = tabulate(
        device, "curving rows", curved, count * level_count,
        [view, rows] __device__(Index at) -> double {
          const double* const row = rows + at / view.level_count * view.width;
          const auto position = [&](int column, const double* own_knots, int knot_total) {
            return KnotPlace::of(row[column], knot_total,
                                 [&](Index knot) { return own_knots[knot]; })
                .position();
          };
          const Index level = at % view.level_count,
                      curves = view.level_count - view.vectors.components;
          if (level >= curves) {
            return view.vectors.sum(level - curves, [&](const VectorSource& source) {
              return source.is_coded
                         ? row[source.column]
                         : position(source.column, view.entry_knots + source.first_entry,
                                    source.entries);
            });
          }
          const CurveSpan curve = view.spans[level];
          return level_at(view.levels + curve.first_knot, curve.knots,
                          position(curve.column, view.knots + curve.first_knot, curve.knots));
        });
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
