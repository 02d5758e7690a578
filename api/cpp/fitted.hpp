// What copies of a `Classifier` share: the model, and what is worked out from it on first use.
#pragma once

#include <mutex>
#include <optional>

#include "api/cpp/devices.hpp"
#include "core/insight/importance.hpp"
#include "core/insight/novelty.hpp"
#include "cpu/backend.hpp"
#include "mdlgbc/classifier.hpp"

namespace mdlgbc {

/// The part that does not depend on the device.
class SharedModel {
 public:
  explicit SharedModel(Model fitted) : model(std::move(fitted)) {}

  /// It runs on the calling thread.
  const insight::Probe& probe() {
    const std::lock_guard lock(mutex_);
    if (!probe_) probe_.emplace(model, *cpu::make_backend(1), 1);
    return *probe_;
  }
  const std::vector<double>& importances(Monitor& monitor) {
    const std::lock_guard lock(mutex_);
    if (!importances_) {
      const bool has_recorded = model.refinement && !model.refinement->importances.empty();
      importances_ =
          insight::as_shares(has_recorded ? model.refinement->importances
                                          : insight::estimated_importances(probe(), monitor));
    }
    return *importances_;
  }
  const insight::NoveltyScale& novelty_scale() {
    const std::lock_guard lock(mutex_);
    if (!novelty_scale_) novelty_scale_.emplace(probe());
    return *novelty_scale_;
  }

  const Model model;

 private:
  std::recursive_mutex mutex_;
  std::optional<insight::Probe> probe_;
  std::optional<std::vector<double>> importances_;
  std::optional<insight::NoveltyScale> novelty_scale_;
};

struct Classifier::Fitted {
  explicit Fitted(Model fitted) : shared(std::make_shared<SharedModel>(std::move(fitted))) {}
  explicit Fitted(std::shared_ptr<SharedModel> fitted) : shared(std::move(fitted)) {}

  /// Made on first use, so that a model opens where its device is missing.
  const ModelPredictor& predictor(const Options& options) {
    const std::lock_guard lock(mutex);
    if (!made) made.emplace(shared->model, *pick_backend(options), options.threads);
    return *made;
  }
  /// These three take features or `CodedRows`.
  Matrix class_costs(const auto& rows, const Options& options) {
    const Matrix inputs = input_rows(shared->model, rows, options.threads);
    Monitor monitor(options.progress, options.notice);
    return predictor(options).class_costs(inputs, monitor);
  }
  std::vector<Index> winners(const auto& rows, const Options& options) {
    const Matrix inputs = input_rows(shared->model, rows, options.threads);
    Monitor monitor(options.progress, options.notice);
    return predictor(options).winners(inputs, monitor);
  }
  std::vector<double> novelty(const auto& rows, const Options& options) {
    const Matrix inputs = input_rows(shared->model, rows, options.threads);
    Monitor monitor(options.progress, options.notice);
    std::vector<double> all = predictor(options).row_lengths(inputs, monitor);
    const insight::NoveltyScale& scale = shared->novelty_scale();
    for (Index i = 0; i < inputs.rows(); ++i) all[i] = scale.novelty(inputs.row(i), all[i]);
    return all;
  }

  std::shared_ptr<SharedModel> shared;
  std::mutex mutex;
  std::optional<ModelPredictor> made;
};

}  // namespace mdlgbc
