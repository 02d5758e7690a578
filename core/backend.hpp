#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/base/monitor.hpp"
#include "core/method/membership.hpp"
#include "core/method/training_set.hpp"
#include "core/model/mixture.hpp"
#include "core/model/probabilities.hpp"

namespace mdlgbc {

/// A mixture laid out for one device. Any number of threads may use it at once.
class Predictor {
 public:
  virtual ~Predictor() = default;

  /// S_c for each class and each row on the mixture's axes, within 1e-9 of `Mixture::class_cost`.
  /// On any one device, a row's costs do not depend on the other rows.
  virtual Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const = 0;
  /// Each row's `cheapest_class`. A device may find it without working out the costs in full.
  virtual std::vector<Index> winners(const Matrix& scaled_rows, Monitor& monitor) const {
    return cheapest_classes(class_costs(scaled_rows, monitor));
  }
};

struct FloatMatrix;
namespace refine {
class Refiner;
}  // namespace refine

/// One implementation of the method: the reference, the CPU's or CUDA's.
class Backend {
 public:
  virtual ~Backend() = default;

  /// One tree for each class, and `rows` if asked for. Every back end returns the same bits.
  virtual std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                                      GrownRows* rows = nullptr) const = 0;
  /// The model of those trees. Unless a device has a way of its own, the host scales the rows.
  virtual Model fit(const UnscaledRows& unscaled, Monitor& monitor, GrownRows* rows) const {
    const TrainingSet training(unscaled);
    return training.model(grow(training, monitor, rows));
  }
  virtual std::unique_ptr<Predictor> predictor(Mixture mixture) const = 0;
  /// For a refined model, which must outlive it. It takes `input_rows`, adds up the members' shares
  /// of the costs, and counts each row once for each member. Unless a device has a way of its own,
  /// `threads` threads take the rows through each member's `Embedding` for its `predictor`.
  virtual std::unique_ptr<Predictor> ensemble_predictor(const Model& model, int threads) const;
  /// What a refined fit needs of the device. `knot_positions` must outlive the refiner.
  virtual std::unique_ptr<refine::Refiner> refiner(const FloatMatrix& knot_positions) const = 0;
  /// Calls `fit` with the back end that is to do a whole refined fit. If `auto` picks a GPU that
  /// then fails, it calls `fit` again with the CPU.
  virtual void delegate_refining(const TrainingClasses& /*training*/, double /*effort*/,
                                 Monitor& /*monitor*/,
                                 const std::function<void(const Backend&)>& fit) const {
    fit(*this);
  }
};

}  // namespace mdlgbc
