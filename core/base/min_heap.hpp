#pragma once

#include <vector>

namespace mdlgbc {

/// A binary heap of items, with the lowest `bound` on top. It picks between two children without a
/// branch, which `std::pop_heap` gets wrong half of the time.
template <typename Item>
class MinHeap {
 public:
  bool empty() const { return items_.empty(); }
  const Item& top() const { return items_.front(); }
  void clear() { items_.clear(); }

  void push(const Item& item) {
    items_.push_back(item);
    place(items_.size() - 1, item);
  }
  Item pop() {
    const Item lowest = items_.front(), last = items_.back();
    std::size_t hole = 0;
    for (std::size_t child = 1; child + 1 < items_.size(); child = 2 * hole + 1) {
      child += items_[child + 1].bound < items_[child].bound ? 1 : 0;
      items_[hole] = items_[child];
      hole = child;
    }
    place(hole, last);
    items_.pop_back();
    return lowest;
  }

 private:
  /// Puts an item into a hole, or as far above it as it belongs.
  void place(std::size_t hole, const Item& item) {
    for (; hole > 0 && item.bound < items_[(hole - 1) / 2].bound; hole = (hole - 1) / 2)
      items_[hole] = items_[(hole - 1) / 2];
    items_[hole] = item;
  }

  std::vector<Item> items_;
};

}  // namespace mdlgbc
