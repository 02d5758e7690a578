#include "cuda/grow/principal_axes.hpp"

#include <algorithm>

#include "core/base/eigenvector.hpp"
#include "core/base/small_eigenvector.hpp"
#include "core/base/threads.hpp"

namespace mdlgbc::cuda {

PrincipalAxes::PrincipalAxes(BumpAllocator& memory, const Capacity& capacity)
    : limit_(capacity.launch),
      are_small_(capacity.features <= small_matrix_size),
      products_(memory.take<WideSum>(capacity.covariance_entries)),
      matrices_(memory.take<double>(capacity.entries)),
      vectors_(memory.take<double>(capacity.balls * capacity.features)) {}

const double* PrincipalAxes::solve(const Device& device, const Level& level, const Moments* totals,
                                   Monitor& monitor) const {
  if (are_small_) return solve_on_device(device, level.view(), totals);
  const std::vector<LevelBall>& balls = level.balls();
  const Index features = balls.front().terms.features;
  std::vector<double> vectors(balls.size() * features);
  for_each_index(std::ssize(balls), true, [&](Index i) {
    const Index side = balls[i].matrix_side();
    std::vector<double> matrix(side * side);
    for (Index row = 0; row < side; ++row) {
      std::copy_n(&on_host_[balls[i].first_entry + triangle_place(side, row, row)], side - row,
                  &matrix[row * side + row]);
    }
    top_eigenvector(matrix.data(), side, &vectors[i * features]);
    if (side > tile_size) monitor.advance();
  });
  return device.upload(vectors_, vectors);
}

}  // namespace mdlgbc::cuda
