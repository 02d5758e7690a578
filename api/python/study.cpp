#include <nanobind/stl/array.h>
#include <nanobind/stl/optional.h>
#include <nanobind/stl/pair.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/string_view.h>
#include <nanobind/stl/vector.h>

#include "api/cpp/majority_check.hpp"
#include "api/python/run.hpp"
#include "core/insight/column_lines.hpp"
#include "core/insight/plane.hpp"
#include "core/insight/rules.hpp"
#include "core/insight/words.hpp"
#include "core/model/scaling.hpp"
#include "cpu/backend.hpp"

namespace mdlgbc::python {
namespace {

std::vector<double> importances_of(const Classifier& classifier) {
  return run_quietly(classifier, std::mem_fn(&Classifier::column_importances));
}

auto contributions_of(Classifier& self, const Features& rows, bool is_coded,
                      const std::string& toward, const std::string& device, int threads,
                      nb::handle report) {
  return to_numpy(run(self, {device, threads}, report, [&](const Classifier& own) {
    return is_coded ? own.contributions(CodedRows(view(rows)), toward)
                    : own.contributions(view(rows), toward);
  }));
}

void bind_trace(nb::module_& module) {
  nb::class_<BallTrace>(module, "BallTrace")
      .def_ro("size", &BallTrace::size)
      .def_ro("length", &BallTrace::length)
      .def_ro("data", &BallTrace::data)
      .def_ro("intrusion", &BallTrace::intrusion)
      .def_ro("margin", &BallTrace::margin)
      .def_ro("prior", &BallTrace::prior)
      .def_ro("radius", &BallTrace::radius)
      .def_ro("boundary_risk", &BallTrace::boundary_risk)
      .def_ro("center_gap", &BallTrace::center_gap);
  nb::class_<CutTrace>(module, "CutTrace")
      .def_prop_ro("order", [](const CutTrace& cut) { return to_string(cut.order); })
      .def_ro("length", &CutTrace::length)
      .def_ro("partition", &CutTrace::partition)
      .def_ro("selection", &CutTrace::selection)
      .def_ro("first", &CutTrace::first)
      .def_ro("second", &CutTrace::second);
  nb::class_<OrderTrace>(module, "OrderTrace")
      .def_prop_ro("order", [](const OrderTrace& cuts) { return to_string(cuts.order); })
      .def_prop_ro("words",
                   [](const OrderTrace& cuts) { return insight::order_in_words(cuts.order); })
      .def_ro("direction", &OrderTrace::direction)
      .def_ro("rows", &OrderTrace::rows)
      .def_ro("first_cut", &OrderTrace::first_cut)
      .def_ro("lengths", &OrderTrace::lengths);
  nb::class_<Trace>(module, "Trace")
      .def_ro("depth", &Trace::depth)
      .def_ro("min_ball_size", &Trace::min_ball_size)
      .def_ro("rows", &Trace::rows)
      .def_ro("single", &Trace::single)
      .def_ro("two_ball", &Trace::two_ball)
      .def_ro("core_boundary", &Trace::core_boundary)
      .def_ro("orders", &Trace::orders)
      .def_ro("decision", &Trace::decision);
}

void bind_insight(nb::module_& module) {
  using insight::Axis, insight::ColumnLine, insight::MainGroup;
  nb::class_<ColumnLine>(module, "ColumnLine")
      .def_ro("name", &ColumnLine::name)
      .def_ro("value", &ColumnLine::value)
      .def_ro("is_missing", &ColumnLine::is_missing)
      .def_ro("in_winner", &ColumnLine::in_winner)
      .def_ro("in_runner_up", &ColumnLine::in_runner_up)
      .def_ro("by_value", &ColumnLine::by_value)
      .def_ro("separation", &ColumnLine::separation)
      .def_ro("contribution", &ColumnLine::contribution);
  nb::class_<Axis>(module, "Axis")
      .def_ro("weights", &Axis::weights)
      .def_ro("origin", &Axis::origin)
      .def_ro("feature", &Axis::feature)
      .def_ro("title", &Axis::title)
      .def_ro("jitter", &Axis::jitter)
      .def("reach", &Axis::reach)
      .def("extent",
           [](const Axis& axis, const MainGroup& main) { return axis.extent(main.group); });
  // A group points into its model, so the classifier must be kept while it is used.
  nb::class_<MainGroup>(module, "MainGroup")
      .def_ro("label", &MainGroup::label)
      .def_ro("tag", &MainGroup::tag)
      .def_prop_ro("words", [](const MainGroup& main) { return main.rule.words(false); })
      .def("fits", [](const MainGroup& main, const Features& features) {
        const MatrixView rows = view(features);
        std::vector<double> buffer;
        std::vector<Index> fitting;
        for (Index i = 0; i < rows.rows(); ++i) {
          if (main.rule.holds(std::span(rows.row(i, buffer), rows.cols()))) fitting.push_back(i);
        }
        return to_numpy(fitting);
      });
  module.def("class_colour", &insight::class_colour);
  module.def("write_probability", &insight::write_probability);
}

}  // namespace

void bind_study(nb::module_& module, nb::class_<Classifier>& classifier) {
  using namespace nb::literals;
  bind_trace(module);
  bind_insight(module);
  def_for_rows(classifier, "apply", &Classifier::apply);
  def_for_rows<MatrixView>(classifier, "novelty", &Classifier::novelty);
  def_for_rows<const CodedRows&>(classifier, "coded_novelty", &Classifier::novelty);
  classifier.def("contributions", contributions_of, "rows"_a, "is_coded"_a, "toward"_a, "device"_a,
                 "threads"_a, "report"_a.none());
  classifier.def("membership", [](const Classifier& self) { return to_numpy(self.membership()); })
      .def("gaps", [](const Classifier& self) { return to_numpy(self.gaps()); })
      .def(
          "trace",
          [](Classifier& self, const Features& features, const Codes& codes,
             const std::vector<std::string>& classes, Index decision, const std::string& device,
             int threads, nb::handle report) {
            return run(self, {device, threads}, report, [&](const Classifier& own) {
              return own.trace(view(features), labels_of(codes, classes), decision);
            });
          },
          "features"_a, "codes"_a, "classes"_a, "decision"_a, "device"_a, "threads"_a,
          "report"_a.none())
      .def("describe_balls",
           [](const Classifier& self) {
             return run_quietly(self, std::mem_fn(&Classifier::describe_balls));
           })
      .def("column_lines",
           [](const Classifier& self, const Explanation& explanation,
              const std::vector<double>& features, const std::vector<double>& values) {
             return insight::column_lines(self.model(), explanation, features, values);
           })
      .def("column_importances", importances_of)
      .def("main_groups",
           [](const Classifier& self) {
             const std::vector<double> importances = importances_of(self);
             const nb::gil_scoped_release unlocked;
             return insight::main_groups(insight::Probe(self.model(), *cpu::make_backend(1), 1),
                                         importances);
           })
      .def("plane",
           [](const Classifier& self, const Features& features) {
             const Matrix rows = scale_rows(self.model(), view(features));
             const auto plane = insight::choose_plane(self.model(), importances_of(self), rows);
             Matrix places(rows.rows(), 2);
             for (Index i = 0; i < rows.rows(); ++i)
               std::ranges::copy(insight::place_row(plane, rows.row(i), i), places.row(i).begin());
             return std::pair(plane, to_numpy(std::move(places)));
           })
      .def(
          "majority_warning",
          [](const Classifier& self, const Features& features, const Codes& codes,
             const std::vector<std::string>& classes, const std::string& device, int threads) {
            return check_against_majority(self, {device, threads}, CodedRows(view(features)),
                                          labels_of(codes, classes), "refine=True");
          },
          Unlocked());
}

}  // namespace mdlgbc::python
