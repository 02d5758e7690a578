#include "cuda/refine/budget.hpp"

#include <algorithm>

#include "cuda/grow/grow.hpp"
#include "cuda/refine/requests.hpp"
#include "cuda/refine/spread.hpp"

namespace mdlgbc::cuda {

Index allocated_size(Index bytes) {
  // The driver gives a large allocation whole pages of its own.
  constexpr Index page = 2 << 20;
  return bytes > page / 2 ? round_up(bytes, page) : bytes;
}

void MemoryNeed::include(const refine::Demand& stage, Index training_rows, const Limits& limits) {
  const refine::Shape& shape = stage.shape;
  const Index capacity = micro_batch_rows(training_rows), count = stage.classes.rows(),
              versions = smaller(stage.versions, versions_at_once(stage.classes, limits));
  member =
      larger(member, stage.networks * allocated_size(bytes_for<NetworkArrays>(shape, capacity)) +
                         allocated_size(staging_bytes(stage, capacity)));
  const Index workspace = bytes_for<Workspace>(Capacity(stage.classes, limits, versions)),
              spread = shape.axes < shape.features ? spread_bytes(count, shape) : 0;
  growth = larger(growth, allocated_size(larger(workspace, spread)) +
                              allocated_size(Curving::bytes(count, shape)));
}

MemoryPlan::MemoryPlan(const MemoryNeed& need, Index free_bytes) {
  if (free_bytes < need.total(1, 1)) refuse_for_memory(need.total(1, 1), free_bytes);
  // Members come first, since they share launches and growths do not.
  members = smaller(most_members_at_once, (free_bytes - need.total(0, 1)) / need.member);
  growths = smaller(members, (free_bytes - need.total(members, 0)) / need.growth);
  has_plenty = free_bytes >= 3 * need.total(most_members_at_once, most_members_at_once);
}

}  // namespace mdlgbc::cuda
