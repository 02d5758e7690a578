#pragma once

#include <functional>
#include <memory>
#include <vector>

#include "core/base/monitor.hpp"
#include "core/method/membership.hpp"
#include "core/method/training_set.hpp"
#include "core/model/mixture.hpp"

namespace mdlgbc {

/// A mixture laid out for one device. Any number of threads may use it at once.
class Predictor {
 public:
  virtual ~Predictor() = default;

  /// S_c for each class and each row on the mixture's axes, within 1e-9 of `Mixture::class_cost`.
  /// On any one device, a row's costs do not depend on the other rows.
  virtual Matrix class_costs(const Matrix& scaled_rows, Monitor& monitor) const = 0;
  /// Each row's `cheapest_class` by those costs, which it need not work out.
  virtual std::vector<Index> winners(const Matrix& scaled_rows, Monitor& monitor) const;
};

namespace refine {
struct FloatMatrix;
class Refiner;
}  // namespace refine

/// One way of carrying out the method.
class Backend {
 public:
  virtual ~Backend() = default;

  /// One tree for each class, and `rows` if asked for. Every back end returns the same bits.
  virtual std::vector<ClassTree> grow(const TrainingSet& training, Monitor& monitor,
                                      GrownRows* rows = nullptr) const = 0;
  virtual std::unique_ptr<Predictor> predictor(Mixture mixture) const = 0;
  /// For refinement, on rows that outlive it.
  virtual std::unique_ptr<refine::Refiner> refiner(
      const refine::FloatMatrix& knot_positions) const = 0;
  /// Calls `fit` with the back end that is to do all of a refined fit of these rows, and again with
  /// another if it may give that one up.
  virtual void delegate_refining(const TrainingSet& /*training*/, Monitor& /*monitor*/,
                                 const std::function<void(const Backend&)>& fit) const {
    fit(*this);
  }
};

}  // namespace mdlgbc
