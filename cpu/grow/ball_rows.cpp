#include "cpu/grow/ball_rows.hpp"

#include <hwy/cache_control.h>

#include <algorithm>
#include <numeric>

#include "core/base/threads.hpp"
#include "cpu/scratch.hpp"

namespace mdlgbc::cpu {
namespace {

/// Up to so many rows a sum is exact as a double, so the mean of equal values is that value.
constexpr Index most_exact_rows = Index{1} << 22;
constexpr Index fewest_features_in_place = 256, most_idle_values = 1 << 20;
/// A pass is cut into tasks of about so many values.
constexpr Index task_values = 1 << 17;

}  // namespace

void BallRows::gather(std::span<const RowId> row_ids, std::span<const Moments> moments) {
  const Index d = training_.features(), count = std::ssize(row_ids);
  features_.clear();
  center_.resize(d);
  for (std::int32_t j = 0; j < d; ++j) {
    center_[j] = mean(count, moments[j].sum);
    if (count > most_exact_rows || spread(count, moments[j]) != 0) features_.push_back(j);
  }
  // Copying gains nothing for wide rows in which nearly every feature varies.
  reads_in_place_ = d >= fewest_features_in_place && d % DenseRows::feature_padding == 0 &&
                    8 * slots() > 7 * d && !nonzeros_.beat(d);
  if (reads_in_place_) {
    features_.resize(d);
    std::iota(features_.begin(), features_.end(), 0);
  }
  slots_.assign(d, static_cast<std::int32_t>(slots()));
  for (std::int32_t slot = 0; slot < slots(); ++slot) slots_[features_[slot]] = slot;
  uses_lists_ = nonzeros_.beat(slots());
  dense_.width =
      round_up(larger<Index>(slots() + (uses_lists_ ? 1 : 0), 1), DenseRows::feature_padding);
  find_entries(row_ids);
  if (!uses_lists_) return copy_rows();
  lists_.clear();
  for (const RowId row : row_ids) lists_.push_back(nonzeros_.row(row));
}

void BallRows::find_entries(std::span<const RowId> row_ids) {
  // Lists, Gram matrices and the products of many slots are only for entries of one row.
  constexpr Index glances = 12, most_slots = 16;
  const Index count = std::ssize(row_ids);
  const auto repeats = [&](Index i) { return kinds_[row_ids[i]] == kinds_[row_ids[i - 1]]; };
  Index seen = 0;
  if (!uses_lists_ && slots() <= most_slots && count > larger(glances, training_.features())) {
    for (Index k = 0, i = 1; k < glances; ++k, i += (count - 1) / glances)
      seen += repeats(i) ? 1 : 0;
  }
  dense_.has_copies = 3 * seen >= glances;
  std::uint32_t* const starts = reuse(starts_, count + 1);
  starts[0] = 0;
  row_ids_ = row_ids;
  if (!dense_.has_copies) return std::iota(starts, starts + count + 1, 0U);
  Index entries = 1;
  for (std::uint32_t i = 1; i < count; ++i) {
    starts[entries] = i;
    entries += repeats(i) ? 0 : 1;
  }
  starts[entries] = static_cast<std::uint32_t>(count);
  row_ids_ = {reuse(first_copies_, entries), static_cast<std::size_t>(entries)};
  for (Index i = 0; i < entries; ++i) first_copies_[i] = row_ids[starts[i]];
}

void BallRows::copy_rows() {
  dense_.size = size();
  dense_.features = slots();
  // An odd number of half pages would put all columns into the same sets of the cache.
  dense_.stride = padded_size() | DenseRows::row_padding;
  Coordinate* const rows = reads_in_place_ ? nullptr : reuse(dense_.copies, size() * dense_.width);
  dense_.rows = reads_in_place_ ? training_.row(0) : rows;
  dense_.numbers = reads_in_place_ ? row_ids_.data() : nullptr;
  // The largest balls are few, so their memory is not kept for the rest of the fit.
  if (std::ssize(dense_.columns) > 2 * dense_.stride * slots() + most_idle_values)
    dense_.columns = std::vector<Coordinate>();
  Coordinate* const columns = reuse(dense_.columns, dense_.stride * slots() + 1);
  constexpr Index tile = 16;
  const auto copy_tiles = [&](Index begin, Index end) {
    const Index count = slots(), width = dense_.width, stride = dense_.stride;
    const std::int32_t* const features = features_.data();
    for (Index first = begin * tile; first < smaller(end * tile, size()); first += tile) {
      const Index last = smaller(first + tile, size());
      std::array<const Coordinate*, tile> sources;
      for (Index i = first; i < last; ++i) {
        hwy::Prefetch(training_.row(row_ids_[smaller(i + tile, size() - 1)]));
        const Coordinate* values = training_.row(row_ids_[i]);
        for (Index k = 0; k < count && rows != nullptr; ++k)
          rows[i * width + k] = values[features[k]];
        sources[i - first] = dense_.row(i);
      }
      for (Index k = 0; k < count; ++k) {
        for (Index i = first; i < last; ++i) columns[k * stride + i] = sources[i - first][k];
      }
    }
  };
  for_each_range(ceil_div(size(), tile), ceil_div(task_values, tile * dense_.width), copy_tiles);
  for (Index k = 0; k < slots(); ++k)
    std::fill(columns + k * dense_.stride + size(), columns + k * dense_.stride + padded_size(), 0);
}

std::span<const Nonzeros::Entry> BallRows::list(Index i) const {
  const Nonzeros::Entry* const later = lists_[smaller(i + 12, size() - 1)].data();
  hwy::Prefetch(later);
  hwy::Prefetch(later + 7);
  return lists_[i];
}

void BallRows::read(RowId row, double* values) const {
  const Coordinate* all = training_.row(row);
  for (Index k = 0; k < slots(); ++k) values[k] = real(all[features_[k]]);
}

double BallRows::distance2(Index entry, const double* point) const {
  const Coordinate* values = training_.row(row_ids_[entry]);
  double sum = 0;
  for (Index k = 0; k < slots(); ++k)
    sum += square(real_difference(values[features_[k]], point[k]));
  return sum;
}

void BallRows::project(const double* direction, double* keys) const {
  // A term that is 0 changes no sum. A constant one changes its rounding, so it stays in its place.
  if (uses_lists_) {
    for (Index i = 0; i < size(); ++i) {
      double sum = 0;
      for (const auto [feature, value] : list(i)) sum += value * direction[feature];
      keys[i] = sum;
    }
    return;
  }
  static thread_local std::vector<ProjectionTerm> terms;
  terms.clear();
  const Coordinate* const any_row = training_.row(row_ids_[0]);
  for (Index j = 0; j < training_.features(); ++j) {
    if (direction[j] == 0) continue;
    if (slots_[j] < slots()) {
      terms.push_back({dense_.column(slots_[j]), direction[j]});
    } else if (any_row[j] != 0) {
      terms.push_back({nullptr, any_row[j] * direction[j]});
    }
  }
  simd_.project(terms, size(), keys);
}

void BallRows::add_moments(const std::uint32_t* order, const Entries& entries, Index block,
                           const std::uint64_t* start, std::uint64_t* out) const {
  if (!uses_lists_) return simd_.add_moments(dense_, order, entries, block, start, out);
  for (Index first = entries.first; first < entries.end; first += block) {
    std::uint64_t* const end = std::copy_n(start, PackedMoments::limbs * width(), out);
    add_lists({order + first, order + smaller(first + block, entries.end)}, out);
    start = std::exchange(out, end);
  }
}

void BallRows::add_lists(std::span<const std::uint32_t> order, std::uint64_t* sums) const {
  const Index step = width();
  for (const std::uint32_t i : order) {
    hwy::Prefetch(lists_[i].data());
    hwy::Prefetch(lists_[i].data() + lists_[i].size());
  }
  for (const std::uint32_t i : order) {
    for (const auto [feature, value] : lists_[i]) {
      Moments own;
      own.add(value);
      std::uint64_t* const limbs = sums + slots_[feature];
      limbs[0] += own.sum;
      limbs[step] += own.squares.low;
      limbs[2 * step] += own.squares.high;
    }
  }
}

std::array<Farthest, 2> BallRows::farthest(CutByKeys cut, const double* centers) const {
  if (uses_lists_) return farthest_by_lists(cut, centers);
  const Index piece = round_up(ceil_div(task_values, dense_.width), DenseRows::row_padding);
  if (size() <= piece) return simd_.farthest(dense_, 0, size(), cut, centers);
  std::vector<std::array<Farthest, 2>> pieces(ceil_div(size(), piece));
  for_each_index(std::ssize(pieces), true, [&](Index i) {
    pieces[i] = simd_.farthest(dense_, i * piece, smaller((i + 1) * piece, size()), cut, centers);
  });
  std::array<Farthest, 2> result;
  for (int side = 0; side < 2; ++side)
    result[side] = std::ranges::max(pieces, {},
                                    [&](const auto& found) { return found[side].distance2; })[side];
  return result;
}

std::array<Farthest, 2> BallRows::farthest_by_lists(CutByKeys cut, const double* centers) const {
  // |x - c|^2 = |c|^2 + sum of x (x - 2 c) over the nonzeros, which is screened without the |c|^2.
  // No value is over 1, so either way of summing is off by less than half of this.
  const Index count = slots();
  const double slack = 0x1p-49 * square(static_cast<double>(count + 1));
  static thread_local std::vector<double> buffer;
  double* const screened = reuse(buffer, size() + count);
  std::array<double, 2> most{-infinity, -infinity};
  for (Index i = 0; i < size(); ++i) {
    const int side = cut.is_before(i) ? 0 : 1;
    double sum = 0;
    for (const auto [feature, value] : list(i)) {
      if (const Index slot = slots_[feature]; slot < count)
        sum += real(value) * (real(value) - 2 * centers[side * count + slot]);
    }
    most[side] = larger(most[side], screened[i] = sum);
  }
  std::array<Farthest, 2> result;
  const auto is_same = [](Nonzeros::Entry a, Nonzeros::Entry b) {
    return a.feature == b.feature && a.value == b.value;
  };
  for (Index i = 0; i < size(); ++i) {
    const int side = cut.is_before(i) ? 0 : 1;
    Farthest& child = result[side];
    if (screened[i] < most[side] - slack ||
        (child.distance2 >= 0 && std::ranges::equal(lists_[i], lists_[child.row], is_same)))
      continue;
    if (const double own = distance2(i, centers + side * count); own > child.distance2)
      child = {own, i};
  }
  return result;
}

void BallRows::sum_products(std::span<const Moments> moments, std::vector<WideSum>& products,
                            Monitor& monitor) const {
  const Index count = slots();
  products.assign(count * count, {});
  if (dense_.has_copies) return sum_products_of_copies(products.data());
  if (!uses_lists_) return sum_dense_products(moments, products.data(), monitor);
  std::vector<Nonzeros::Entry> varying;
  for (Index i = 0; i < size(); ++i) {
    varying.clear();
    for (const auto [feature, value] : list(i)) {
      const auto slot = static_cast<std::uint32_t>(slots_[feature]);
      if (slot == count) continue;
      for (const auto [earlier, other] : varying)
        products[earlier * count + slot].add(std::uint64_t{other} * value);
      varying.push_back({slot, value});
    }
  }
}

void BallRows::sum_products_of_copies(WideSum* products) const {
  for (Index a = 0; a < slots(); ++a) {
    for (Index b = a + 1; b < slots(); ++b) {
      const Coordinate *x = dense_.column(a), *y = dense_.column(b);
      WideSum sum;
      for (Index i = 0; i < size(); ++i)
        sum.add(std::uint64_t{x[i]} * y[i], starts_[i + 1] - starts_[i]);
      products[a * slots() + b] = sum;
    }
  }
}

void BallRows::sum_dense_products(std::span<const Moments> moments, WideSum* products,
                                  Monitor& monitor) const {
  // A *flag* is a feature that is either 0 or at its greatest value. Flags are packed into bits,
  // and the sum of the products of two is then a count of their common bits.
  const Index count = slots(), words = ceil_div(size(), 64);
  std::vector<std::int32_t> flags, others;
  for (std::int32_t slot = 0; slot < count; ++slot) {
    const Moments& own = moments[features_[slot]];
    (own.squares.value() == Wide{own.sum} * training_.top(features_[slot]) ? flags : others)
        .push_back(slot);
  }
  std::vector<std::uint64_t> bits(flags.size() * words);
  for (std::size_t k = 0; k < flags.size(); ++k)
    simd_.pack_bits(dense_.column(flags[k]), size(), &bits[k * words]);
  for (std::size_t a = 0; a < flags.size(); ++a) {
    for (std::size_t b = a + 1; b < flags.size(); ++b) {
      products[flags[a] * count + flags[b]].add(
          std::uint64_t{training_.top(features_[flags[a]])} * training_.top(features_[flags[b]]),
          simd_.count_common(&bits[a * words], &bits[b * words], words));
    }
  }

  // Each feature that is not a flag is multiplied with the later ones, and with all flags.
  constexpr Index cached_rows = 512, cached_columns = 8;
  const Index heads = std::ssize(others);
  others.insert(others.end(), flags.begin(), flags.end());
  const bool is_heavy = size() * heads * count > Index{1} << 22;
  for_each_range(heads, is_heavy ? cached_columns : heads, [&](Index first, Index end) {
    for (Index begin = 0; begin < size(); begin += cached_rows) {
      if (is_heavy) monitor.advance();
      simd_.sum_products(dense_, std::span(others).subspan(first), end - first, begin,
                         smaller(begin + cached_rows, size()), products);
    }
  });
}

}  // namespace mdlgbc::cpu
