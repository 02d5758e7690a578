#pragma once

#include <nanobind/stl/optional.h>

#include "api/python/tables.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc::python {

/// Runs `work(classifier)` without the GIL. Progress reports take it back, to look for Ctrl-C and
/// to call `report`; an exception from either cancels the work and is raised in its place.
template <typename Work>
auto run(Classifier& self, Options options, nb::handle report, const Work& work) {
  self = self.with_options(options);  // It keeps its predictor while the device stays the same.
  std::exception_ptr raised;
  options.progress = [&](const Progress& progress) {
    const nb::gil_scoped_acquire locked;
    try {
      if (PyErr_CheckSignals() != 0) throw nb::python_error();
      if (!report.is_none())
        report(progress.stage, progress.done, progress.total, progress.log_loss);
    } catch (const nb::python_error&) {
      raised = std::current_exception();
    }
    return raised == nullptr;
  };
  options.notice = [&](std::string_view message) {
    const nb::gil_scoped_acquire locked;
    // Where warnings are errors, the next report raises it.
    if (PyErr_WarnEx(PyExc_RuntimeWarning, std::string(message).c_str(), 1) != 0)
      raised = std::make_exception_ptr(nb::python_error());
  };
  Classifier watched = self.with_options(options);
  try {
    const nb::gil_scoped_release unlocked;
    return work(watched);
  } catch (const Cancelled&) {
    std::rethrow_exception(raised);
  }
}

/// `run`, for work that uses no device and reports nothing.
template <typename Work>
auto run_quietly(Classifier self, const Work& work) {
  return run(self, {}, nb::none(), work);
}

/// Binds a method that takes rows, runs where it is told to, and returns an array.
template <typename Rows, typename Result>
void def_for_rows(nb::class_<Classifier>& bound, const char* name,
                  Result (Classifier::*method)(Rows) const) {
  bound.def(
      name,
      [method](Classifier& self, const Features& features, const std::string& device, int threads,
               nb::handle report) {
        return to_numpy(run(self, {device, threads}, report, [&](const Classifier& own) {
          return (own.*method)(std::remove_cvref_t<Rows>(view(features)));
        }));
      },
      nb::arg("features"), nb::arg("device"), nb::arg("threads"), nb::arg("report").none());
}

/// Adds what looks into a model: the rows' balls, traces, words and pictures.
void bind_study(nb::module_& module, nb::class_<Classifier>& classifier);

/// Adds the numbers that a model predicts with, for writing it in another format.
void bind_export(nb::module_& module);

}  // namespace mdlgbc::python
