#pragma once

#include "core/refine/trainer.hpp"
#include "cpu/backend.hpp"
#include "cpu/refine/step.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::testing {

/// Blobs whose first feature has two values, so that its curve is straight.
inline Data blobs_with_a_flag(Index rows, Index features) {
  Data data = blobs(rows, features, 3, 1);
  for (Index i = 0; i < rows; ++i)
    data.features(i, 0) = data.features(i, 0) > data.features(0, 0) ? 1 : 0;
  // Some wrong labels keep the slopes away from 0.
  std::vector<std::int32_t> codes = data.labels.codes();
  for (Index i = 0; i < rows; i += 4) codes[i] = static_cast<std::int32_t>(i % 3);
  return {data.features, codes};
}

/// Fine balls on all the rows, ready for a descent.
struct Grown {
  Grown(Index count, Index features) : Grown(blobs_with_a_flag(count, features)) {}
  explicit Grown(Data given)
      : data(std::move(given)),
        rows(data.features, data.labels, TrainingSet(data.features, data.labels), monitor),
        on_cpu(cpu::make_backend(1)->refiner(rows.places)),
        balls(grow_on(rows, refine::all_rows(rows.count()),
                      starting_curves(rows, refine::all_rows(rows.count())).front(),
                      refine::Grain::fine, *on_cpu, monitor)),
        start(rows, balls, *on_cpu),
        picks(plain_picks(rows, balls.members)) {}

  /// The same for any back end.
  refine::Course course(Index steps) {
    refine::HostDescent descent(cpu::descent_passes(), rows.places, start.shape, start.given);
    return refine::Batches(rows, balls, 1).plan(descent, 2, steps, monitor);
  }
  refine::HostDescent after_steps(const refine::HostPasses& passes, Index steps) {
    refine::HostDescent descent(passes, rows.places, start.shape, start.given);
    descent.follow(course(steps), monitor);
    return descent;
  }
  Member member(refine::Descent& descent) const {
    return member_of(start, *descent.corrected(), balls.growth.curves);
  }

  Monitor monitor;
  Data data;
  refine::Rows rows;
  std::unique_ptr<refine::Refiner> on_cpu;
  refine::GrownBalls balls;
  refine::Start start;
  std::vector<refine::Pick> picks;
};

}  // namespace mdlgbc::testing
