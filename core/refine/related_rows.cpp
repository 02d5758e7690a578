#include "core/refine/related_rows.hpp"

#include <algorithm>

namespace mdlgbc::refine {
namespace {

/// Equal rows are taken for copies, unless they pass both this number and this share of the table.
/// So many are a common value, and a fold that held them all would say little about the rest.
constexpr Index most_copies = 10;
constexpr double most_copied_share = 0.02;
/// The redundancy of the caller's groups is measured on so many rows.
constexpr Index probed_rows = 64;

/// Makes a group of each set of copies, which lie side by side in the canonical order. Returns the
/// number of groups.
Index group_copies(TrainingData& data) {
  const FloatMatrix& rows = data.knot_positions;
  // A fit with weights keeps no repeats, so its balls have to learn the common values.
  const double share = data.labels.weights().empty() ? most_copied_share : 0;
  const Index most =
      larger(most_copies, static_cast<Index>(share * static_cast<double>(data.count())));
  std::int32_t groups = 0;
  for (Index first = 0, end = 0; first < data.count(); first = end) {
    while (end < data.count() && std::equal(rows[first], rows[first] + rows.cols, rows[end])) ++end;
    for (Index row = first; row < end; ++row)
      data.groups.push_back(row == first || end - first > most ? groups++ : groups - 1);
  }
  return groups;
}

/// How many rows of this one's group and class, itself included, lie nearer to it than any other
/// row does. Beyond `most_copies`, they are rather a cluster than copies.
Index near_copies(const TrainingData& data, Index probe) {
  // A number counts by its rank, from 0 to 1, and another category as far as a mean pair of ranks.
  constexpr float other_category = 1.0F / 6;
  std::vector<float> scales;
  for (Index j = 0; j < data.numbers(); ++j)
    scales.push_back(1 /
                     static_cast<float>(larger<Index>(std::ssize(data.knots[j].values) - 1, 1)));
  const float* const own = data.knot_positions[probe];
  const std::vector<std::int32_t>& labels = data.labels.codes();
  std::vector<double> of_group;
  double nearest_other = infinity;
  for (Index row = 0; row < data.count(); ++row) {
    const float* const other = data.knot_positions[row];
    double distance2 = 0;
    for (Index j = 0; j < data.layout.width() && distance2 < nearest_other; ++j) {
      distance2 += j < data.numbers()   ? square((own[j] - other[j]) * scales[j])
                   : own[j] != other[j] ? other_category
                                        : 0;
    }
    if (distance2 >= nearest_other) continue;
    if (data.groups[row] == data.groups[probe] && labels[row] == labels[probe]) {
      of_group.push_back(distance2);
    } else {
      nearest_other = distance2;
    }
  }
  const Index count =
      std::ranges::count_if(of_group, [&](double one) { return one < nearest_other; });
  return std::clamp<Index>(count, 1, most_copies);
}

}  // namespace

void relate_rows(TrainingData& data) {
  if (data.labels.groups().empty()) {
    data.redundancy = static_cast<double>(data.count()) / static_cast<double>(group_copies(data));
    return;
  }
  // A group may be five snapshots of one customer, which say hardly more than one does. It may as
  // well be a hospital, whose rows are as unlike each other as any.
  data.groups = data.labels.groups();
  const Index probes = smaller(probed_rows, data.count());
  double distinct = 0;
  for (Index k = 0; k < probes; ++k)
    distinct += 1 / static_cast<double>(near_copies(data, k * data.count() / probes));
  data.redundancy = static_cast<double>(probes) / distinct;
}

}  // namespace mdlgbc::refine
