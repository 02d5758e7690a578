#include "core/method/spatial_order.hpp"

#include <numeric>

#include "core/method/screening.hpp"

namespace mdlgbc {

std::vector<SpatialItem> arrange_balls(const Mixture& mixture, Index label, Index leaf_size) {
  const Index first = mixture.class_begin[label], count = mixture.class_begin[label + 1] - first,
              d = mixture.features();
  // A ball matters out to several radii, so a difference in radius counts for that much more.
  constexpr double radius_weight = 4;
  // Refined centres can leave [0, 1].
  const double* centers = mixture.centers.row(first).data();
  const double lowest = smaller(0.0, *std::min_element(centers, centers + count * d));
  std::vector<Coordinate> points;
  for (Index ball = first; ball < first + count; ++ball) {
    for (const double x : mixture.centers.row(ball))
      points.push_back(nearest_coordinate(smaller((x - lowest) / radius_weight, 1.0)));
    points.push_back(nearest_coordinate(smaller(mixture.constants[ball].radius, 1.0)));
  }
  std::vector<SpatialItem> items(count);
  std::iota(items.begin(), items.end(), 0);
  Monitor silent;
  arrange_spatially(
      items, d + 1, leaf_size, [&](RowId item) { return &points[item * (d + 1)]; }, silent);
  for (SpatialItem& item : items) item = first + static_cast<RowId>(item);
  return items;
}

}  // namespace mdlgbc
