#pragma once

#include <span>
#include <vector>

#include "core/method/training_set.hpp"

namespace mdlgbc::cpu {

/// The training values that are not 0, row by row, where those are few enough to be worth listing.
class Nonzeros {
 public:
  struct Entry {
    std::uint32_t feature;
    Coordinate value;
  };

  explicit Nonzeros(const TrainingSet& training);

  /// Whether going through a row's list is faster than a vector loop over `features` values.
  bool beat(Index features) const;
  /// A row's nonzero values, in the order of the features.
  std::span<const Entry> row(Index row) const {
    return {entries_.data() + begins_[row], entries_.data() + begins_[row + 1]};
  }

 private:
  std::vector<Index> begins_;
  std::vector<Entry> entries_;
};

}  // namespace mdlgbc::cpu
