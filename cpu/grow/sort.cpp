// A radix sort on a coarse image of the keys, a few bits finer than their number needs. The few
// runs that it leaves out of order are then sorted again, each over its own range of keys.
#include "cpu/grow/sort.hpp"

#include <algorithm>
#include <array>
#include <bit>
#include <numeric>
#include <span>

#include "cpu/scratch.hpp"

namespace mdlgbc::cpu {
namespace {

using Run = std::span<std::uint32_t>;
/// A coarse key in the high half, a position in the low half.
using Item = std::uint64_t;

constexpr Index insertion_limit = 24;
constexpr int max_digit_bits = 11;

void insertion_sort(const double* keys, Run run) {
  for (std::size_t i = 1; i < run.size(); ++i) {
    const std::uint32_t moving = run[i];
    const double key = keys[moving];
    std::size_t hole = i;
    for (; hole > 0 && keys[run[hole - 1]] > key; --hole) run[hole] = run[hole - 1];
    run[hole] = moving;
  }
}

/// The least and greatest key, in four independent chains.
std::pair<double, double> key_range(const double* keys, Run run) {
  std::array<double, 4> least{}, greatest{};
  least.fill(keys[run.back()]);
  greatest = least;
  for (std::size_t i = 0; i < run.size(); i += 4) {
    for (std::size_t k = 0; k < 4; ++k) {
      const double key = keys[run[std::min(i + k, run.size() - 1)]];
      least[k] = smaller(least[k], key);
      greatest[k] = larger(greatest[k], key);
    }
  }
  return {std::ranges::min(least), std::ranges::max(greatest)};
}

/// Returns the items sorted by coarse key, in one of the two buffers.
template <int passes>
const Item* radix_sort(const double* keys, Run run, double least, double span, Item* from,
                       Item* to) {
  const int bits = std::min((static_cast<int>(std::bit_width(run.size())) + 5) / passes,
                            passes == 2 ? max_digit_bits : 10);
  const std::uint32_t digits = 1U << bits, mask = digits - 1;
  const double scale = ((1 << (passes * bits)) - 1) / span;
  std::array<std::array<std::uint32_t, 1U << max_digit_bits>, passes> starts;
  for (auto& counts : starts) std::fill_n(counts.begin(), digits, 0);
  for (std::size_t i = 0; i < run.size(); ++i) {
    // Every step is monotone, so a smaller key never gets a larger coarse key.
    const auto coarse = static_cast<std::uint32_t>((keys[run[i]] - least) * scale);
    from[i] = Item{coarse} << 32 | run[i];
    for (int pass = 0; pass < passes; ++pass) ++starts[pass][coarse >> (pass * bits) & mask];
  }
  for (int pass = 0; pass < passes; ++pass, std::swap(from, to)) {
    std::uint32_t* next = starts[pass].data();
    std::exclusive_scan(next, next + digits, next, 0U);
    const int shift = 32 + pass * bits;
    for (std::size_t i = 0; i < run.size(); ++i) to[next[from[i] >> shift & mask]++] = from[i];
  }
  return from;
}

/// Sorts `run`, but for stretches that it adds to `unsorted`.
void sort_coarsely(const double* keys, Run run, std::vector<Run>& unsorted) {
  static thread_local std::vector<Item> buffer;
  const Index count = std::ssize(run);
  if (count <= insertion_limit) return insertion_sort(keys, run);
  const auto [least, greatest] = key_range(keys, run);
  if (least == greatest) return;
  const double span = greatest - least;
  if (span < 1e-290 || span == infinity) {  // The scale would not be finite and positive.
    return std::ranges::stable_sort(run, {}, [&](std::uint32_t i) { return keys[i]; }), void();
  }
  Item* from = reuse(buffer, 2 * count);
  const Item* items = count < (1 << 19) ? radix_sort<2>(keys, run, least, span, from, from + count)
                                        : radix_sort<3>(keys, run, least, span, from, from + count);

  double previous = least;
  for (Index i = 0; i < count; ++i) {
    run[i] = static_cast<std::uint32_t>(items[i]);
    const double key = keys[run[i]];
    if (key < previous) [[unlikely]] {
      const Item coarse = items[i] >> 32;
      Index begin = i;
      while (begin > 0 && items[begin - 1] >> 32 == coarse) --begin;
      while (i + 1 < count && items[i + 1] >> 32 == coarse) {
        ++i;
        run[i] = static_cast<std::uint32_t>(items[i]);
      }
      unsorted.push_back(run.subspan(begin, i + 1 - begin));
    }
    previous = key;
  }
}

}  // namespace

void stable_order(const double* keys, Index count, std::uint32_t* order) {
  static thread_local std::vector<Run> unsorted;
  std::iota(order, order + count, 0U);
  unsorted.assign(1, Run(order, count));
  while (!unsorted.empty()) {
    const Run run = unsorted.back();
    unsorted.pop_back();
    sort_coarsely(keys, run, unsorted);
  }
}

}  // namespace mdlgbc::cpu
