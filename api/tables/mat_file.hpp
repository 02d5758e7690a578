// The container of MATLAB's formats 5 to 7. It is read here, and not by matio, because matio
// allocates whatever sizes a damaged file claims. Here every size is held against the bytes there
// are, or for a sparse matrix against the limit.
#pragma once

#include <cstdint>
#include <deque>
#include <string>
#include <string_view>
#include <vector>

#include "api/tables/cells.hpp"

namespace mdlgbc::tables {

struct MatVariable {
  enum class Kind : std::uint8_t { numbers, sparse, cells, characters, unreadable };
  std::string name;  ///< A struct's field is such as "data.X".
  Kind kind = Kind::unreadable;
  Index rows = 0, columns = 0;  ///< A matrix of characters is one column of texts.
  std::string what = {};        ///< For one that is unreadable, such as "a categorical object".
  Index characters = 0;         ///< In each text.
  std::string_view bytes = {};

  Index size() const { return rows * columns; }
};

class MatFile {
 public:
  /// Both must outlive it.
  MatFile(std::string_view bytes, std::string_view source);

  /// Those that hold more than one value, or that cannot be read.
  const std::vector<MatVariable>& variables() const { return variables_; }
  /// Column after column, with their text added to `into`. NaN is an empty cell.
  std::vector<Cell> read(const MatVariable& variable, Cells& into) const;

 private:
  struct Element {
    std::uint32_t type = 0;
    std::string_view bytes;
  };

  void require(bool holds) const;
  template <typename T>
  T value(std::string_view bytes, std::size_t index) const;
  Element take(std::string_view& bytes) const;
  double number(Element data, std::size_t i) const;
  MatVariable open(Element element, std::uint32_t* array_class = nullptr) const;
  void add(Element element, const std::string& name, Index depth);
  std::vector<std::string> read_texts(const MatVariable& variable) const;
  std::vector<Cell> read_sparse(const MatVariable& variable, Cells& into) const;

  std::string_view source_;
  bool is_big_endian_;
  std::deque<std::string> unpacked_;
  std::vector<MatVariable> variables_;
};

}  // namespace mdlgbc::tables
