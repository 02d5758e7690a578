#pragma once

#include "cuda/grow/level.hpp"

namespace mdlgbc::cuda {

/// Sorts rows by key within segments of whole tiles. Stable and deterministic.
///
/// Blocks sort the list piece by piece, by segment and then by key, and passes merge the pieces of
/// each segment. So segments of all sizes share a few launches, and the host is never asked.
class Sorter {
 public:
  /// The key that keeps an item at its segment's end. No key may be larger.
  static constexpr Word padding = ~Word{0} - 1;

  Sorter(BumpAllocator& memory, const Capacity& capacity);

  /// Where a kernel puts the keys, laid out as the rows are.
  Word* keys() const { return keys_; }
  /// `copies` lists of the level's tiles, one after the other. Each ball is a segment.
  void sort_balls(const Device& device, const Level& level, int copies, RowId* rows) const;
  /// One list, in segments whose size is a power of two.
  void sort_cells(const Device& device, int tiles, int cell_tiles, RowId* rows) const;

 private:
  template <typename Segments>
  void sort(const Device& device, Segments segments, Index most_pieces, int copies,
            RowId* rows) const;

  Word *keys_, *spare_keys_;
  RowId* spare_rows_;
};

}  // namespace mdlgbc::cuda
