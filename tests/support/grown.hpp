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

/// A whole refined fit of a small table, under settings that take it through every rung.
struct FitOfEveryRung {
  FitOfEveryRung(const Backend& backend, int threads,
                 const CodedData& data = with_categories(blobs(24, 2, 2, 1)),
                 refine::EvalSet eval_set = {}) {
    refine::Settings settings{.threads = threads, .coarse_steps = 4, .least_draws = 512};
    settings.broad.most_balls = 3;
    settings.fine.most_balls = 6;
    settings.rounds = 1;
    settings.most_strength = 4;
    settings.least_strength = 2;
    settings.standard_errors = -1e9;  // Every rival wins.
    settings.coarse_errors = 1e9;
    settings.least_gain = 1e-9;
    settings.clear_lead = -1e9;
    settings.price_of_work = -1e9;
    settings.least_sharpness = 0;
    settings.factor = 2;
    settings.most_work = 2e8;
    bool has_ended = false;
    Monitor monitor([&](const Progress& progress) {
      const bool had_ended = std::exchange(has_ended, progress.done == progress.total);
      if (progress.stage == "training" && has_ended && !had_ended) ++training_descents;
      return true;
    });
    const refine::TrainingData rows(data.rows, data.labels, data.unfitted(), settings, monitor,
                                    std::move(eval_set));
    model = refine::fit(rows, backend, settings, monitor, nullptr, &held_out);
  }

  Model model;
  std::vector<HeldOut> held_out;
  int training_descents = 0;
};

/// The first of the starting transforms. Where there are codes, the knots have vectors too.
inline refine::Transform first_transform(const refine::TrainingData& rows) {
  refine::Transform first = starting_transforms(rows, refine::all_rows(rows.count()), 1).front();
  return rows.codes.empty() ? first : with_knot_vectors(rows, first);
}

/// Fine balls on all the rows, ready for a descent.
struct Grown {
  Grown(Index count, Index features, bool has_vectors = false)
      : Grown((has_vectors ? with_categories : as_coded)(blobs_with_a_flag(count, features))) {}
  explicit Grown(CodedData given)
      : data(std::move(given)),
        rows(data.rows, data.labels, data.unfitted(), {1}, monitor),
        on_cpu(cpu::make_backend(1)->refiner(rows.knot_positions)),
        balls(grow_on(rows, refine::all_rows(rows.count()), first_transform(rows),
                      refine::Settings().fine, *on_cpu, monitor)),
        start(rows, balls, *on_cpu),
        samples(plain_samples(rows, balls.row_ids)) {}

  refine::Trainer trainer(const refine::GrownBalls& own, const refine::Refiner& refiner) const {
    refine::Sampler sampler;
    sampler.add(rows, own.row_ids);
    return {rows, own, refiner, sampler, 1};
  }
  /// The same for any back end, and for no network yet.
  refine::Request steps(Index count, Index batch = 128) const {
    refine::Request request =
        trainer(balls, *on_cpu).steps_of({2, count, smaller(batch, rows.count())}, 0, count);
    request.network = nullptr;
    return request;
  }
  std::unique_ptr<refine::Network> network_on(const refine::Refiner& refiner) const {
    return refiner.make_network(start.shape, start.initial);
  }
  /// The answer for one network. Any refiner of the host will do for any network of the host.
  FloatMatrix run(const refine::Refiner& refiner, refine::Task task, refine::Network& network,
                  refine::Request request) {
    request.network = &network;
    return refiner.run(task, {&request, 1}, monitor).front();
  }
  FloatMatrix measure(const refine::Refiner& refiner, refine::Task task, refine::Network& network) {
    return run(refiner, task, network, {nullptr, samples});
  }
  refine::HostNetwork after_steps(const refine::HostKernels& kernels, Index count) {
    refine::HostNetwork network(kernels, rows.knot_positions, start.shape, start.initial);
    run(*on_cpu, refine::Task::train, network, steps(count));
    return network;
  }
  Member member(const refine::Network& network) const {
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
