#include <tbb/parallel_for.h>

#include "cuda/orders.hpp"

namespace mdlgbc::cuda {

std::vector<double> solve_eigenproblems(const std::vector<LevelBall>& balls,
                                        const std::vector<double>& matrices) {
  const Index features = balls.front().terms.features;
  std::vector<double> vectors(balls.size() * features);
  tbb::parallel_for(Index{0}, Index{std::ssize(balls)}, [&](Index i) {
    top_eigenvector(&matrices[balls[i].first_entry], balls[i].matrix_side(),
                    &vectors[i * features]);
  });
  return vectors;
}

}  // namespace mdlgbc::cuda
