// The sort and the heap that stand in for the standard library's, against those.
#include <gtest/gtest.h>

#include <set>

#include "core/base/hash_sort.hpp"
#include "core/base/min_heap.hpp"
#include "core/base/random.hpp"

namespace mdlgbc {
namespace {

TEST(SortedByHash, IsTheOrdinarySortHoweverTheHashesLie) {
  for (const Index count : {0, 1, 9, 5000}) {
    for (const int bits : {13, 64}) {
      for (const std::uint64_t distinct : {1, 7, 1 << 30}) {
        const auto item = [&](Index i) { return draw(1, i % distinct) >> (64 - bits); };
        std::vector<std::uint64_t> expected;
        for (Index i = 0; i < count; ++i) expected.push_back(item(i));
        std::ranges::sort(expected);
        EXPECT_EQ(sorted_by_hash(count, item, std::identity(), bits), expected);
      }
    }
  }
}

TEST(MinHeap, AlwaysGivesTheLowest) {
  struct Item {
    double bound;
  };
  MinHeap<Item> heap;
  std::multiset<double> expected;
  Random random(1);
  for (int step = 0; step < 4000 || !expected.empty(); ++step) {
    if (step < 4000 && (expected.empty() || random.fraction() < 0.55)) {
      heap.push({*expected.insert(static_cast<double>(random.bits() % 50))});
    } else {
      ASSERT_EQ(heap.pop().bound, expected.extract(expected.begin()).value());
    }
  }
  EXPECT_TRUE(heap.empty());
}

}  // namespace
}  // namespace mdlgbc
