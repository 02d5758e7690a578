#include "core/refine/training_data.hpp"

#include <algorithm>
#include <bit>
#include <numeric>

#include "core/base/hash_sort.hpp"
#include "core/base/threads.hpp"
#include "core/base/weights.hpp"
#include "core/model/ranks.hpp"
#include "core/model/repeats.hpp"
#include "core/refine/related_rows.hpp"
#include "core/refine/vectors.hpp"

namespace mdlgbc::refine {
namespace {

constexpr double scaled_rank_share = 0.5;
/// A curve has from `usual_segments` to eight times as many, as the rows allow. It has down to a
/// quarter of them where all curves together would pass `all_segments`.
constexpr Index usual_segments = 32, all_segments = 2048;

/// Counts a column's values in a small table, from which a new value may push an old one out. A
/// column with few distinct values so leaves only a short list to sort.
class ValueCounter {
 public:
  explicit ValueCounter(Index rows)
      : shift_(std::countl_zero(smaller<std::uint64_t>(rows, 1 << 13))),
        slots_(std::size_t{1} << (64 - shift_), {0, 0}) {}

  void add(double value) {
    const auto bits = from_bits<std::uint64_t>(value);
    CountedValue& slot = slots_[bits * 0x9E3779B97F4A7C15 >> shift_];
    if (from_bits<std::uint64_t>(slot.value) != bits) list(std::exchange(slot, {value, 0}));
    ++slot.count;
  }
  std::vector<CountedValue> finish() {
    for (const CountedValue& slot : slots_) list(slot);
    return std::move(listed_);
  }

 private:
  void list(const CountedValue& slot) {
    if (slot.count > 0) listed_.push_back(slot);
  }

  int shift_;
  std::vector<CountedValue> slots_, listed_;
};

void choose_knots(TrainingData& data, const Settings& settings, Monitor& monitor) {
  const MatrixView features = data.features;
  const Index d = data.numbers();
  data.knots.resize(features.cols());
  if (d == 0) return;
  const auto by_rows = static_cast<Index>(static_cast<double>(features.rows()) * settings.effort) /
                       settings.rows_per_segment;
  const Index segments = std::clamp(all_segments / d, usual_segments / 4,
                                    std::clamp(by_rows, usual_segments, 8 * usual_segments));
  // A thread reads a group of columns in one pass over the rows. Their lists may hold every value.
  const Index most = std::clamp<Index>((1 << 24) / features.rows(), 1, 64),
              group = smaller(ceil_div(d, Index{current_threads()}), most);
  for_each_index(ceil_div(d, group), features.rows() * d > 16384, [&](Index number) {
    const Index first = number * group, count = smaller(group, d - first);
    std::vector<ValueCounter> counters(count, ValueCounter(features.rows()));
    for (Index i = 0; i < features.rows(); ++i) {
      for (Index k = 0; k < count; ++k) counters[k].add(features(i, first + k));
    }
    for (Index j = first; j < first + count; ++j) {
      std::vector<CountedValue> values = counters[j - first].finish();
      for (CountedValue& own : values)
        own.value = scale_by_range(data.model, data.layout.numbers[j], own.value);
      data.knots[j] = rank_curve(DistinctValues(std::move(values)), segments);
    }
    monitor.advance();
  });
}

}  // namespace

TrainingData::TrainingData(MatrixView rows, const Labels& row_labels, Model unfitted,
                           const Settings& settings, Monitor& monitor, EvalSet eval_set)
    : features(std::move(rows)),
      input_rows(canonical_order(features, row_labels)),
      labels(row_labels.take(input_rows)),
      eval(std::move(eval_set)),
      model(std::move(unfitted)),
      layout(model.columns) {
  model.refinement = {.rank_share = scaled_rank_share, .takes_codes = !layout.coded.empty()};
  on_threads(settings.threads, [&] { choose_knots(*this, settings, monitor); });
  knot_positions = FloatMatrix(count() + eval.rows.rows(), std::ssize(knots));
  for_each_block(count(), features.cols(), settings.threads, [&](Index begin, Index end) {
    for (Index first = begin; first < end; first += rows_per_part) {
      const auto some = std::span(input_rows).subspan(first, smaller(rows_per_part, end - first));
      place_rows(model, layout, knots, take_rows(features, some), knot_positions[first]);
    }
  });
  if (has_eval_set()) place_rows(model, layout, knots, eval.rows, knot_positions[count()]);
  relate_rows(*this);
  for (const double total : class_totals(labels))
    class_lengths.push_back(class_length(total, count(), classes()));
  for (Index column = numbers(); const CodedColumn& own : layout.coded)
    add_source(code_sources, column++, own.code_count(), true);
  codes = weigh_codes(*this);
}

std::vector<RowId> TrainingData::in_input(std::span<const RowId> row_ids) const {
  std::vector<RowId> positions(row_ids.size());
  std::ranges::transform(row_ids, positions.begin(), [&](RowId row) {
    return row < count() ? input_rows[row] : static_cast<RowId>(row - count());
  });
  return positions;
}

std::vector<RowId> canonical_order(MatrixView features, const Labels& labels) {
  struct Key {
    std::uint64_t hash;
    std::int32_t label;
    RowId row;
  };
  const std::vector<std::uint64_t> hashes = row_hashes(features);
  const auto key_of = [&](Index row) {
    return Key{hashes[row], labels.codes()[row], static_cast<RowId>(row)};
  };
  const auto among_twins = [&](const Key& key) {
    const std::int32_t group = labels.groups().empty() ? 0 : labels.groups()[key.row];
    return std::tuple(key.label, labels.weight(key.row), group, key.row);
  };
  const auto less = [&](const Key& one, const Key& other) {
    return one.hash != other.hash ? one.hash < other.hash : among_twins(one) < among_twins(other);
  };
  std::vector<RowId> order(features.rows());
  std::ranges::transform(sorted_by_hash(features.rows(), key_of, std::mem_fn(&Key::hash), 64, less),
                         order.begin(), &Key::row);
  return order;
}

void place_rows(const Model& model, const Layout& layout, std::span<const RankCurve> knots,
                Matrix rows, float* positions) {
  for (Index j = 0; j < std::ssize(layout.numbers); ++j) {
    for (Index i = 0; i < rows.rows(); ++i)
      rows(i, j) = scale_by_range(model, layout.numbers[j], rows(i, j));
    place_among_knots(knots[j], model.refinement->rank_share, {rows, j, 0, rows.rows()});
  }
  std::copy_n(rows.data(), rows.rows() * rows.cols(), positions);
}

std::vector<RowId> all_rows(Index count) {
  std::vector<RowId> rows(count);
  std::iota(rows.begin(), rows.end(), RowId{0});
  return rows;
}

}  // namespace mdlgbc::refine
