// mdlgbc._core: the C++ classifier for the estimator to wrap. mdlgbc/_core.pyi gives its types.
#include <nanobind/nanobind.h>
#include <nanobind/ndarray.h>
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/tuple.h>
#include <nanobind/stl/vector.h>

#include "api/python/run.hpp"
#include "core/base/threads.hpp"
#include "core/base/weights.hpp"
#include "core/model/class_weights.hpp"
#include "core/model/ensemble.hpp"
#include "core/refine/fit.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc::python {
namespace {

/// Coded rows, with their labels as positions in a list of classes.
using EvalRows = std::tuple<Features, Codes, std::vector<std::string>>;

Classifier fit(const Features& features, const Codes& codes,
               const std::vector<std::string>& classes, const std::string& label_type,
               const std::vector<double>& weights, const std::optional<Codes>& groups,
               const std::vector<Column>& columns, const std::optional<EvalRows>& eval,
               Options options, const std::string& device, int threads, nb::handle report) {
  std::tie(options.device, options.threads) = std::tie(device, threads);
  Classifier blank;
  return run(blank, options, report, [&](Classifier& classifier) {
    const CodedRows rows(view(features));
    Labels labels = labels_of(codes, classes, weights, label_type);
    if (groups) labels = labels.grouped(std::span(groups->data(), groups->size()));
    if (eval) {
      const auto& [eval_rows, eval_codes, eval_classes] = *eval;
      classifier.fit(rows, labels, columns, CodedRows(view(eval_rows)),
                     labels_of(eval_codes, eval_classes));
    } else {
      classifier.fit(rows, labels, columns);
    }
    return classifier.with_options({device, threads});
  });
}

void make_options(Options* options, bool refine, std::vector<std::string> without,
                  Index min_ball_size, std::string scaling, ClassWeight class_weight, double effort,
                  std::uint64_t random_state, Index max_categories,
                  std::vector<std::string> absent_classes) {
  new (options) Options{.refine = refine,
                        .max_categories = max_categories,
                        .class_weight = std::move(class_weight),
                        .without = std::move(without),
                        .min_ball_size = min_ball_size,
                        .scaling = std::move(scaling),
                        .effort = effort,
                        .random_state = random_state,
                        .absent_classes = std::move(absent_classes)};
}

/// The balls' means and deviations in the data's units, by ball and feature.
auto summarize_balls(const Model& model) {
  Matrix means(model.ball_count(), model.feature_count()), deviations = means;
  for (Index i = 0; const ClassTree& tree : model.trees) {
    for (const Ball& ball : tree.balls) {
      for (Index j = 0; j < means.cols(); ++j) {
        const FeatureSummary own = model.summary(ball, j);
        means(i, j) = own.mean;
        deviations(i, j) = own.deviation;
      }
      ++i;
    }
  }
  return std::pair(to_numpy(std::move(means)), to_numpy(std::move(deviations)));
}

void bind_model(nb::module_& module) {
  nb::class_<Ball>(module, "Ball")
      .def_ro("size", &Ball::size)
      .def_ro("radius", &Ball::radius)
      .def_ro("center", &Ball::center)
      .def_ro("variance", &Ball::variance)
      .def_prop_ro("boundary_risk", &Ball::boundary_risk);
  nb::class_<Decision>(module, "Decision")
      .def_ro("size", &Decision::size)
      .def_ro("single_length", &Decision::single_length)
      .def_ro("length", &Decision::length)
      .def_ro("cut", &Decision::cut)
      .def_prop_ro("model", [](const Decision& decision) { return to_string(decision.model()); })
      .def_prop_ro("order", [](const Decision& decision) {
        return decision.is_stable() ? "" : to_string(decision.order);
      });
  nb::class_<TreeLink>(module, "TreeLink")
      .def_ro("first_child", &TreeLink::first_child)
      .def_ro("ball", &TreeLink::ball)
      .def_ro("depth", &TreeLink::depth);
  nb::class_<ClassTree>(module, "ClassTree")
      .def_ro("decisions", &ClassTree::decisions)
      .def_ro("balls", &ClassTree::balls)
      .def_ro("ball_weights", &ClassTree::ball_weights)
      .def("links", &ClassTree::links);
  nb::class_<RefinedBall>(module, "RefinedBall")
      .def_ro("bias", &RefinedBall::bias)
      .def_ro("center", &RefinedBall::center);
  nb::class_<Refinement>(module, "Refinement")
      .def_ro("rank_share", &Refinement::rank_share)
      .def_ro("strength", &Refinement::strength)
      .def_ro("sharpness", &Refinement::sharpness)
      .def_ro("balls", &Refinement::balls);
  nb::class_<FitSettings>(module, "FitSettings")
      .def_ro("max_categories", &FitSettings::max_categories)
      .def_ro("is_balanced", &FitSettings::is_balanced)
      .def_ro("effort", &FitSettings::effort)
      .def_ro("random_state", &FitSettings::random_state);
  nb::class_<Model>(module, "Model")
      .def_static("outline",
                  [](const Features& rows, const Codes& codes,
                     const std::vector<std::string>& classes, const std::vector<Column>& columns) {
                    return refine::outline(CodedRows(view(rows)), labels_of(codes, classes),
                                           columns);
                  })
      .def_ro("fitted_with", &Model::fitted_with)
      .def_ro("absent_classes", &Model::absent_classes)
      .def_ro("columns", &Model::columns)
      .def_ro("classes", &Model::classes)
      .def_ro("minimum", &Model::minimum)
      .def_ro("maximum", &Model::maximum)
      .def_ro("trees", &Model::trees)
      .def_ro("refinement", &Model::refinement)
      .def_prop_ro("member_count", &member_count)
      .def("feature_weights", &feature_weights)
      .def_ro("label_type", &Model::label_type)
      .def_prop_ro("feature_count", &Model::feature_count)
      .def_ro("class_weights", &Model::class_weights)
      .def_prop_ro("without", [](const Model& model) { return model.variant.without(); })
      .def_prop_ro("min_ball_size", [](const Model& model) { return model.variant.min_ball_size; })
      .def_prop_ro("scaling", [](const Model& model) { return model.variant.scaling(); })
      .def_ro("shared_feature", &Model::shared_feature)
      .def("first_balls",
           [](const Model& model) {
             std::vector<Index> firsts{0};
             for (const ClassTree& tree : model.trees)
               firsts.push_back(firsts.back() + std::ssize(tree.balls));
             return firsts;
           })
      .def("column_names",
           [](const Model& model) {
             std::vector<std::string> names;
             for (Index i = 0; i < std::ssize(model.columns); ++i)
               names.push_back(model.column_name(i));
             return names;
           })
      .def("feature_names", &Model::feature_names)
      .def("unscale_feature",
           [](const Model& model, Index feature, std::vector<double> scaled) {
             if (feature < 0 || feature >= model.feature_count())
               throw InputError("there is no such feature");
             for (double& value : scaled) value = model.unscale(feature, value);
             return scaled;
           })
      .def("features_of",
           [](const Model& model, const Features& coded) {
             return to_numpy(Layout(model.columns).features_of(CodedRows(view(coded))));
           })
      .def_prop_ro("takes_codes", &takes_codes)
      .def("summarize_balls", summarize_balls)
      .def_prop_ro("knows_means", &Model::knows_means);
}

void bind_explanation(nb::module_& module) {
  nb::class_<BallShare>(module, "BallShare")
      .def_ro("ball", &BallShare::ball)
      .def_ro("share", &BallShare::share);
  using Part = ClassExplanation;
  nb::class_<Part>(module, "ClassExplanation")
      .def_ro("cost", &Part::cost)
      .def_ro("prior", &Part::prior)
      .def_ro("weight", &Part::weight)
      .def_ro("gaussian", &Part::gaussian)
      .def_ro("boundary", &Part::boundary)
      .def_ro("outside", &Part::outside)
      .def_ro("sharing", &Part::sharing)
      .def_ro("feature_energy", &Part::feature_energy)
      .def_ro("center", &Part::center)
      .def_ro("balls", &Part::balls);
  nb::class_<Explanation>(module, "Explanation")
      .def_ro("winner", &Explanation::winner)
      .def_ro("runner_up", &Explanation::runner_up)
      .def_ro("classes", &Explanation::classes)
      .def_ro("baseline", &Explanation::baseline)
      .def_ro("toward", &Explanation::toward)
      .def_ro("novelty", &Explanation::novelty)
      .def_ro("strangest_column", &Explanation::strangest_column)
      .def_prop_ro("is_strange", &Explanation::is_strange)
      .def("separation", &Explanation::separation);
}

void bind_classifier(nb::module_& module) {
  using namespace nb::literals;
  nb::class_<ClassWeight>(module, "ClassWeight")
      .def(nb::init<bool, std::vector<std::pair<std::string, double>>>());
  nb::class_<Options>(module, "Options").def("__init__", make_options);
  nb::class_<Classifier> bound(module, "Classifier");
  bind_study(module, bound);
  def_for_rows<MatrixView>(bound, "class_costs", &Classifier::class_costs);
  def_for_rows<MatrixView>(bound, "predict_index", &Classifier::predict_index);
  def_for_rows<const CodedRows&>(bound, "coded_class_costs", &Classifier::class_costs);
  def_for_rows<const CodedRows&>(bound, "coded_predict_index", &Classifier::predict_index);
  bound
      .def_static("fit", fit, "features"_a, "codes"_a, "classes"_a, "label_type"_a, "weights"_a,
                  "groups"_a.none(), "columns"_a, "eval"_a.none(), "options"_a, "device"_a,
                  "threads"_a, "report"_a.none())
      .def_static("load", [](const std::filesystem::path& path) { return Classifier::load(path); })
      .def("save", &Classifier::save)
      .def_prop_ro("model", &Classifier::model)
      .def(
          "explain",
          [](const Classifier& self, const std::vector<double>& row,
             const std::optional<std::string>& toward) {
            return run_quietly(self, [&](const Classifier& own) {
              return toward ? own.explain(row, *toward) : own.explain(row);
            });
          },
          "row"_a, "toward"_a.none())
      .def("with_class_weight", &Classifier::with_class_weight)
      .def("__getstate__", &Classifier::to_json)
      .def("__setstate__", [](Classifier& self, std::string_view text) {
        new (&self) Classifier(Classifier::from_json(text));
      });
}

}  // namespace
}  // namespace mdlgbc::python

NB_MODULE(_core, module) {  // NOLINT
  namespace nb = nanobind;
  [[maybe_unused]] const nb::exception<mdlgbc::InputError> input_error(module, "InputError",
                                                                       PyExc_ValueError);
  [[maybe_unused]] const nb::exception<mdlgbc::DeviceError> device_error(module, "DeviceError",
                                                                         PyExc_RuntimeError);
  nb::register_exception_translator([](const std::exception_ptr& error, void* /*payload*/) {
    try {
      std::rethrow_exception(error);
    } catch (const std::bad_alloc&) {
      PyErr_SetString(PyExc_MemoryError, "mdlgbc ran out of memory");
    }
  });
  module.def("counted_rows", [](const std::vector<double>& weights, std::size_t rows) {
    return mdlgbc::python::to_numpy(mdlgbc::counted_rows(
        mdlgbc::Labels({""}, std::vector<std::int32_t>(rows)).weighted(weights)));
  });
  module.def("default_threads", &mdlgbc::default_threads);
  module.def("hopeless_cost", mdlgbc::hopeless_cost);
  module.attr("version") = mdlgbc::version();
  mdlgbc::python::bind_tables(module);
  mdlgbc::python::bind_model(module);
  mdlgbc::python::bind_explanation(module);
  mdlgbc::python::bind_classifier(module);
  mdlgbc::python::bind_export(module);
}
