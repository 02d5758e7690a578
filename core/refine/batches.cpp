#include "core/refine/batches.hpp"

#include <algorithm>
#include <array>
#include <numeric>

#include "core/parallel.hpp"
#include "core/spatial_order.hpp"
#include "cpu/refine/label_code.hpp"

namespace mdlgbc::cpu {
namespace {

/// A cell's rows are neighbours of one class. `row_block` of them are its probes.
constexpr Index cell_rows = 64;
/// A cell lists this many balls of its own class, and this many of the others.
constexpr Index near_own = 128, near_rivals = 256;

/// Twelve, but fewer where a batch would fall below 256 rows, and up to 32 for very many rows.
Index batches_per_pass(Index rows) {
  return std::clamp(rows / 8192, std::clamp<Index>(rows / 256, 1, 12), Index{32});
}

/// Appends the `count` balls among `candidates` that come closest to being some probe's shortest.
void append_nearest(const Floats& lengths, const std::vector<std::int32_t>& candidates, Index count,
                    std::vector<std::int32_t>& nearest) {
  std::array<float, row_block> least;
  least.fill(std::numeric_limits<float>::max());
  for (const std::int32_t ball : candidates) {
    for (Index i = 0; i < row_block; ++i) least[i] = smaller(least[i], lengths[ball][i]);
  }
  std::vector<std::pair<float, std::int32_t>> ranked;
  ranked.reserve(candidates.size());
  for (const std::int32_t ball : candidates) {
    float excess = std::numeric_limits<float>::max();
    for (Index i = 0; i < row_block; ++i) excess = smaller(excess, lengths[ball][i] - least[i]);
    ranked.emplace_back(excess, ball);
  }
  const auto end = ranked.begin() + smaller(count, std::ssize(ranked));
  std::nth_element(ranked.begin(), end, ranked.end());
  for (auto entry = ranked.begin(); entry != end; ++entry) nearest.push_back(entry->second);
}

}  // namespace

Batches::Batches(const TrainingSet& training, Index balls, Monitor& monitor)
    : per_pass_(batches_per_pass(training.rows())),
      patch_rows_(balls <= most_balls ? 4 * row_block : row_block) {
  if (balls <= most_balls) {
    order_.assign(training.rows_by_class().begin(), training.rows_by_class().end());
    cells_.push_back({0, training.rows(), {}, std::vector<std::int32_t>(balls)});
    std::iota(cells_[0].balls.begin(), cells_[0].balls.end(), 0);
    return;
  }
  for (Index label = 0; label < training.classes(); ++label) {
    const std::span<const RowId> members = training.class_rows(label);
    std::vector<SpatialItem> items(members.begin(), members.end());
    arrange_spatially(
        items, training.features(), cell_rows / row_block,
        [&](RowId row) { return training.row(row); }, monitor);
    for (const SpatialItem item : items) order_.push_back(static_cast<RowId>(item));
    for (Index begin = training.class_begin(label); begin < std::ssize(order_);
         begin += cell_rows) {
      Cell& cell = cells_.emplace_back(Cell{begin, smaller(begin + cell_rows, std::ssize(order_))});
      for (Index i = 0; i < row_block; ++i)
        cell.probes.push_back(order_[begin + i * (cell.end - begin) / row_block]);
    }
  }
}

void Batches::find_near_balls(const Objective& objective, const Polynomials& mixture,
                              Monitor& monitor) {
  if (cells_[0].probes.empty()) return;
  for_each_range(std::ssize(cells_), 8, [&](Index begin, Index end) {
    Floats lengths;
    std::vector<std::int32_t> own, rivals;
    for (Cell& cell : std::span(cells_).subspan(begin, end - begin)) {
      own.clear();
      rivals.clear();
      for (std::int32_t ball = 0; ball < mixture.coefficients.rows; ++ball)
        (objective.is_own(ball, cell.probes[0]) ? own : rivals).push_back(ball);
      objective.measure(mixture, cell.probes, lengths);
      cell.balls.clear();
      append_nearest(lengths, own, near_own, cell.balls);
      append_nearest(lengths, rivals, near_rivals, cell.balls);
      std::ranges::sort(cell.balls);
    }
    monitor.advance();
  });
  next_ = 0;  // The patches that were dealt point into the old lists.
}

void Batches::deal() {
  patches_.clear();
  for (const Cell& cell : cells_) {
    std::shuffle(order_.begin() + cell.begin, order_.begin() + cell.end, random_);
    for (Index first = cell.begin; first < cell.end; first += patch_rows_) {
      patches_.push_back({std::span(order_).subspan(first, smaller(patch_rows_, cell.end - first)),
                          cell.balls, static_cast<std::uint32_t>(random_())});
    }
  }
  std::shuffle(patches_.begin(), patches_.end(), random_);
}

std::span<const Patch> Batches::next() {
  if (next_ == 0) deal();
  const Index count = std::ssize(patches_), begin = next_ * count / per_pass_,
              end = (next_ + 1) * count / per_pass_;
  next_ = (next_ + 1) % per_pass_;
  return std::span(patches_).subspan(begin, end - begin);
}

}  // namespace mdlgbc::cpu
