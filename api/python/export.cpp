// The numbers that a model predicts with, from which mdlgbc/_onnx.py builds its graph.
#include <nanobind/stl/pair.h>
#include <nanobind/stl/vector.h>

#include "api/python/run.hpp"
#include "core/model/mixture.hpp"
#include "core/model/scaling.hpp"

namespace mdlgbc::python {
namespace {

/// What all members have in common.
struct SharedNumbers {
  explicit SharedNumbers(const Model& model)
      : numbers(input_layout(model).numbers), share(member_share(model)) {
    for (const Index feature : numbers) {
      spans.push_back(span_of(model, feature));
      if (model.refinement) curves.push_back(model.refinement->curves[feature]);
    }
    if (!model.refinement) return;
    rank_share = model.refinement->rank_share;
    has_members = !model.refinement->members.empty();
    has_repeats = !model.refinement->repeats.keys.empty();
  }

  std::vector<Index> numbers;  ///< The features that the model takes as numbers.
  std::vector<double> spans;
  std::vector<RankCurve> curves;
  double share, rank_share = 0;
  bool has_members = false, has_repeats = false;
};

struct MemberNumbers : Mixture {
  MemberNumbers(const Model& model, Index number) : Mixture(model, number) {
    const Embedding embedding(model, number);
    if (embedding.map() != nullptr) map = *embedding.map();
    sources = embedding.sources();
    for (const BallConstants& ball : constants) {
      offsets.push_back(ball.offset());
      radii.push_back(ball.radius);
    }
    if (embedding.member() == nullptr) return;
    vectors = embedding.member()->vectors;
    for (const LearnedCurve& curve : embedding.member()->curves)
      curves.emplace_back(embedding.place(std::ssize(curves)), curve.levels);
  }

  /// Each one's position among the numbers, and its levels.
  std::vector<std::pair<Index, std::vector<double>>> curves;
  std::vector<VectorSource> sources;
  Matrix vectors, map;
  std::vector<double> offsets, radii;
};

}  // namespace

void bind_export(nb::module_& module) {
  nb::class_<RankCurve>(module, "RankCurve")
      .def_ro("values", &RankCurve::values)
      .def_ro("ranks", &RankCurve::ranks);
  nb::class_<VectorSource>(module, "VectorSource")
      .def_ro("column", &VectorSource::column)
      .def_ro("first_entry", &VectorSource::first_entry)
      .def_ro("is_coded", &VectorSource::is_coded)
      .def_ro("per_knot", &VectorSource::per_knot);
  nb::class_<SharedNumbers>(module, "SharedNumbers")
      .def(nb::init<const Model&>())
      .def_ro("numbers", &SharedNumbers::numbers)
      .def_ro("spans", &SharedNumbers::spans)
      .def_ro("curves", &SharedNumbers::curves)
      .def_ro("share", &SharedNumbers::share)
      .def_ro("rank_share", &SharedNumbers::rank_share)
      .def_ro("has_members", &SharedNumbers::has_members)
      .def_ro("has_repeats", &SharedNumbers::has_repeats);
  nb::class_<MemberNumbers>(module, "MemberNumbers")
      .def(nb::init<const Model&, Index>())
      .def_ro("curves", &MemberNumbers::curves)
      .def_ro("sources", &MemberNumbers::sources)
      .def_ro("offsets", &MemberNumbers::offsets)
      .def_ro("radii", &MemberNumbers::radii)
      .def_ro("class_begin", &MemberNumbers::class_begin)
      .def_ro("class_lengths", &MemberNumbers::class_lengths)
      .def("vectors", [](const MemberNumbers& own) { return to_numpy(own.vectors); })
      .def("map", [](const MemberNumbers& own) { return to_numpy(own.map); })
      .def("centers", [](const MemberNumbers& own) { return to_numpy(own.centers); })
      .def("precisions", [](const MemberNumbers& own) { return to_numpy(own.precisions); });
}

}  // namespace mdlgbc::python
