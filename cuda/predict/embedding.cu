#include "core/model/ranks.hpp"
#include "cuda/predict/embedding.hpp"
#include "cuda/runtime/thrust.cuh"

namespace mdlgbc::cuda {

EmbeddingView::EmbeddingView(BumpAllocator& memory, const Model* model, Index member) {
  if (model == nullptr) return;
  const Embedding embedding(*model, member);
  features = static_cast<int>(model->feature_count());
  if (embedding.member() != nullptr) {
    curves = static_cast<int>(embedding.curve_count());
    spans = memory.take<CurveSpan>(curves);
    memory.take_each(knot_count(embedding.member()->curves), knots, levels);
  }
  if (embedding.map() != nullptr) {
    axes = static_cast<int>(embedding.axis_count());
    map = memory.take<double>(embedding.curve_count() * axes);
  }
}

void EmbeddingView::upload(const Device& device, const Model& model, Index member) const {
  const Embedding embedding(model, member);
  if (axes > 0)
    device.upload(
        map, {embedding.map()->data(), embedding.map()->data() + embedding.curve_count() * axes});
  if (curves == 0) return;
  upload_curves(device, embedding.member()->curves, spans, levels);
  const Refinement& refinement = *model.refinement;
  std::vector<double> scaled;
  for (const LearnedCurve& curve : embedding.member()->curves) {
    for (Index knot = 0; knot < std::ssize(curve.levels); ++knot)
      scaled.push_back(blend_knot(refinement.curves[curve.feature], refinement.rank_share, knot));
  }
  device.upload(knots, scaled);
}

const double* EmbeddingView::apply(const Device& device, const double* rows, Index count,
                                   double* curved, double* mapped) const {
  const EmbeddingView view = *this;
  if (curves > 0) {
    rows =
        tabulate(device, "curving rows", curved, count * curves,
                 [view, rows] __device__(Index at) -> double {
                   const CurveSpan curve = view.spans[at % view.curves];
                   const KnotPlace place = KnotPlace::of(
                       rows[at / view.curves * view.features + curve.column], curve.knots,
                       [&](Index knot) { return view.knots[curve.first_knot + knot]; });
                   return level_at(view.levels + curve.first_knot, curve.knots, place.position());
                 });
  }
  if (axes == 0) return rows;
  const int width = curves > 0 ? curves : features;
  return tabulate(device, "mapping rows", mapped, count * axes,
                  [view, rows, width] __device__(Index at) -> double {
                    const double *row = rows + at / view.axes * width,
                                 *column = view.map + at % view.axes;
                    double sum = 0;
                    for (int k = 0; k < width; ++k) sum += row[k] * column[k * view.axes];
                    return sum;
                  });
}

}  // namespace mdlgbc::cuda
