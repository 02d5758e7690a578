#pragma once

#include <set>

#include "core/refine/fit.hpp"
#include "core/refine/trainer.hpp"
#include "core/refine/vectors.hpp"
#include "cpu/backend.hpp"
#include "cpu/refine/step.hpp"
#include "tests/support/cases.hpp"

namespace mdlgbc::testing {

/// Blobs whose first feature has two values, so that its curve is straight.
inline Data blobs_with_a_flag(Index rows, Index features) {
  Data data = blobs(rows, features, 3, 1);
  for (Index i = 0; i < rows; ++i)
    data.features(i, 0) = data.features(i, 0) > data.features(0, 0) ? 1 : 0;
  // Some wrong labels keep the gradients away from 0.
  std::vector<std::int32_t> codes = data.labels.codes();
  for (Index i = 0; i < rows; i += 4) codes[i] = static_cast<std::int32_t>(i % 3);
  return {data.features, codes};
}

/// A whole refined fit of a small table, which goes through the search and long training.
struct LongFit {
  LongFit(const Backend& backend, int threads, const CodedData& data = as_coded(blobs(24, 2, 2, 1)),
          refine::EvalSet eval_set = {}) {
    const refine::Settings settings{
        .threads = threads, .effort = 9, .first_samples = 1024, .least_first_gain = 0};
    Monitor monitor([&](const Progress& progress) {
      stages.emplace(progress.stage);
      return true;
    });
    const refine::TrainingData rows = refine::prepare(data.rows, data.labels, data.unfitted(),
                                                      settings, monitor, std::move(eval_set));
    model = refine::fit(rows, backend, settings, monitor, nullptr, &held_out);
  }

  Model model;
  std::vector<HeldOut> held_out;
  std::set<std::string> stages;
};

/// The first of the starting transforms. Where there are codes, the knots have vectors too.
inline refine::Transform first_transform(const refine::TrainingData& rows) {
  refine::Transform first = starting_transforms(rows, refine::all_rows(rows.count()), 1).front();
  return rows.codes.empty() ? first : with_knot_vectors(rows, first);
}

/// Fine balls on all the rows, ready for a descent.
struct Grown {
  Grown(Index count, Index features, const refine::Style& style = {}, bool has_vectors = false)
      : Grown((has_vectors ? with_categories : as_coded)(blobs_with_a_flag(count, features)),
              style) {}
  explicit Grown(CodedData given, const refine::Style& style = {})
      : data(std::move(given)),
        rows(data.rows, data.labels, data.unfitted(), false, 1, monitor),
        on_cpu(cpu::make_backend(1)->refiner(rows.knot_positions)),
        balls(grow_on(rows, refine::all_rows(rows.count()), first_transform(rows),
                      refine::fine_grain, *on_cpu, monitor)),
        start(rows, balls, *on_cpu, style),
        samples(plain_samples(rows, balls.row_ids)) {}

  /// The same for any back end.
  refine::Schedule schedule(Index steps) const {
    return refine::Sampler(rows, balls, 1).plan({2, steps}, 0);
  }
  refine::HostNetwork after_steps(const refine::HostKernels& kernels, Index steps) {
    refine::HostNetwork network(kernels, rows.knot_positions, start.shape, start.initial);
    network.train(schedule(steps), monitor);
    return network;
  }
  Member member(refine::Network& network) const {
    return member_of(start, *network.parameters(), balls.transform);
  }

  Monitor monitor;
  CodedData data;
  refine::TrainingData rows;
  std::unique_ptr<refine::Refiner> on_cpu;
  refine::GrownBalls balls;
  refine::Initialization start;
  std::vector<refine::Sample> samples;
};

}  // namespace mdlgbc::testing
