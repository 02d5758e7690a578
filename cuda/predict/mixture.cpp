#include "cuda/predict/mixture.hpp"

#include "core/method/spatial_order.hpp"
#include "cuda/tuning.hpp"

namespace mdlgbc::cuda {
namespace {

int groups_of(const Mixture& mixture, Index label) {
  return static_cast<int>(
      ceil_div(mixture.class_begin[label + 1] - mixture.class_begin[label], warp_size));
}

}  // namespace

MixtureView::MixtureView(BumpAllocator& memory, const Mixture& mixture)
    : features(static_cast<int>(mixture.features())), classes(static_cast<int>(mixture.classes())) {
  for (Index label = 0; label < classes; ++label) groups += groups_of(mixture, label);
  const Index slots = Index{groups} * warp_size;
  class_terms = memory.take<MixtureClass>(classes);
  balls = memory.take<ExactBall>(slots);
  values = memory.take<double2>(slots * features);
  rough_balls = memory.take<float2>(slots);
  rough_values = memory.take<float2>(slots * features);
  box_offsets = memory.take<float>(groups);
  boxes = memory.take<float4>(Index{groups} * features);
}

void MixtureView::upload(const Device& device, const Mixture& mixture) {
  const Index d = features, slots = Index{groups} * warp_size;
  std::vector<MixtureClass> terms;
  std::vector<ExactBall> exact(slots);
  std::vector<double2> exact_values(slots * d);
  std::vector<float2> rough(slots, {INFINITY, 1}), by_feature(slots * d);
  std::vector<float> offsets(groups, INFINITY);
  std::vector<float4> extents(groups * d, {INFINITY, -INFINITY, INFINITY, 0});
  range = 1e6;
  for (int label = 0, first_group = 0; label < classes; first_group += terms[label++].groups) {
    const std::vector<SpatialItem> order = arrange_balls(mixture, label, warp_size);
    terms.push_back({first_group, groups_of(mixture, label), mixture.class_lengths[label],
                     negligible_excess(std::ssize(order))});
    for (Index i = 0; i < std::ssize(order); ++i) {
      const Index ball = static_cast<Index>(order[i]), slot = Index{first_group} * warp_size + i,
                  group = slot / warp_size;
      exact[slot] = {mixture.constants[ball].offset(), mixture.constants[ball].radius};
      rough[slot] = {std::nextafter(static_cast<float>(exact[slot].offset), -INFINITY),
                     static_cast<float>(exact[slot].radius)};
      offsets[group] = smaller(offsets[group], rough[slot].x);
      for (Index j = 0; j < d; ++j) {
        const double2 value = exact_values[slot * d + j] = {
            mixture.centers(ball, j), deviation_energy(1, mixture.precisions(ball, j))};
        const auto [center, weight] = by_feature[j * slots + slot] = {static_cast<float>(value.x),
                                                                      static_cast<float>(value.y)};
        float4& box = extents[j * groups + group];
        box = {smaller(box.x, center), larger(box.y, center), smaller(box.z, weight), 0};
        range = larger(range, 2 * std::abs(center));
      }
    }
  }
  device.upload(class_terms, terms);
  device.upload(balls, exact);
  device.upload(values, exact_values);
  device.upload(rough_balls, rough);
  device.upload(rough_values, by_feature);
  device.upload(box_offsets, offsets);
  device.upload(boxes, extents);
}

}  // namespace mdlgbc::cuda
