#include "core/refine/host_refiner.hpp"

#include "core/base/leading_axes.hpp"
#include "core/base/threads.hpp"
#include "core/model/ranks.hpp"
#include "core/refine/member_threads.hpp"

namespace mdlgbc::refine {
namespace {

template <typename Take>
void for_each_level(const FloatMatrix& knot_positions, CurvedRows rows, const Take& take) {
  const auto& [curves, sources, vectors] = rows.transform;
  std::vector<double> sums;
  for (Index i = 0; i < std::ssize(rows.row_ids); ++i) {
    const float* const own = knot_positions[rows.row_ids[i]];
    for (Index k = 0; k < std::ssize(curves); ++k)
      take(i, k, level_at(curves[k].levels, own[curves[k].feature]));
    sums.assign(vectors.cols(), 0);
    add_vectors(
        sources, vectors, [&](const VectorSource& source) { return own[source.column]; },
        sums.data());
    for (Index k = 0; k < vectors.cols(); ++k) take(i, std::ssize(curves) + k, sums[k]);
  }
}

class HostRefiner final : public Refiner {
 public:
  HostRefiner(std::unique_ptr<Backend> grower, const HostKernels& kernels,
              const FloatMatrix& knot_positions)
      : grower_(std::move(grower)), kernels_(kernels), knot_positions_(knot_positions) {}

  std::vector<GrownModel> grow(std::span<const CurvedRows> versions, const TrainingClasses& classes,
                               Monitor& monitor) const override {
    std::vector<GrownModel> all;
    for (const CurvedRows& rows : versions) {
      const TrainingSet training(levels_of(knot_positions_, rows), classes);
      GrownModel& own = all.emplace_back();
      own.model = training.model(grower_->grow(training, monitor, &own.grown));
    }
    return all;
  }

  AxisSpread spread(const AxisQuery& query) const override {
    FloatMatrix centered(std::ssize(query.rows.row_ids), query.rows.transform.levels());
    for_each_level(knot_positions_, query.rows, [&](Index i, Index k, double level) {
      centered[i][k] = static_cast<float>(level - query.means[k]);
    });
    AxisSpread found{leading_axes(centered.view(), query.variances, query.axes, kernels_.multiply),
                     Matrix(query.balls, query.axes)};
    const FloatMatrix projected = project(centered.view(), found.axes.view(), kernels_.multiply);
    std::vector<AxisSums> sums(query.balls * query.axes);
    std::vector<Index> sizes(query.balls);
    for (Index i = 0; i < projected.rows; ++i) {
      const Index ball = query.membership[i];
      ++sizes[ball];
      for (Index k = 0; k < query.axes; ++k) sums[ball * query.axes + k].add(projected[i][k]);
    }
    for (Index at = 0; at < std::ssize(sums); ++at)
      found.variances.data()[at] = sums[at].variance(sizes[at / query.axes]);
    return found;
  }

  std::unique_ptr<Network> make_network(
      const Shape& shape, const HostArrays<InitialParameters>& initial) const override {
    return std::make_unique<HostNetwork>(kernels_, knot_positions_, shape, initial);
  }

  std::vector<FloatMatrix> run(Task task, std::span<const Request> batch,
                               Monitor& monitor) const override {
    std::vector<FloatMatrix> answers(batch.size());
    const Index steps = larger<Index>(std::ssize(batch.front().steps), 1),
                turns = smaller<Index>(steps, current_threads());
    take_turns(std::ssize(batch), turns, monitor, [&](Index member, Index turn, Monitor& own) {
      const Request& request = batch[member];
      auto& network = dynamic_cast<HostNetwork&>(*request.network);
      const Index samples = std::ssize(request.samples), size = samples / steps;
      if (turn == 0) answers[member] = answer_for(task, network.state(), samples);
      for (Index k = steps * turn / turns; k < steps * (turn + 1) / turns; ++k) {
        network.run_batch(task, std::span(request.samples).subspan(k * size, size),
                          task == Task::train ? request.steps[k] : Step(), own, answers[member],
                          k * size);
      }
      if (task == Task::train && turn + 1 == turns) network.update_parameters();
    });
    return answers;
  }

 private:
  std::unique_ptr<Backend> grower_;
  HostKernels kernels_;
  const FloatMatrix& knot_positions_;
};

}  // namespace

Matrix levels_of(const FloatMatrix& knot_positions, CurvedRows rows) {
  Matrix levels(std::ssize(rows.row_ids), rows.transform.levels());
  for_each_level(knot_positions, rows,
                 [&](Index i, Index k, double level) { levels(i, k) = level; });
  return levels;
}

std::unique_ptr<Refiner> make_host_refiner(std::unique_ptr<Backend> grower,
                                           const HostKernels& kernels,
                                           const FloatMatrix& knot_positions) {
  return std::make_unique<HostRefiner>(std::move(grower), kernels, knot_positions);
}

}  // namespace mdlgbc::refine
