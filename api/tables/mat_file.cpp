#include "api/tables/mat_file.hpp"

#include <fmt/compile.h>
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>

#include "api/tables/formats.hpp"
#include "api/tables/gzip.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::io {
namespace {

constexpr std::size_t header_size = 128;
/// The format's numbers for the types of elements, and for the classes of arrays.
constexpr std::uint32_t matrix_element = 14, compressed_element = 15;
constexpr std::uint32_t cell_class = 1, char_class = 4, sparse_class = 5, first_numeric_class = 6,
                        last_numeric_class = 15;
constexpr std::uint32_t complex_flag = 0x800;

struct Element {
  std::uint32_t type;
  std::string_view bytes;
};

/// An array's class, shape and name, and the elements that follow them.
struct Array {
  std::uint32_t kind = 0;  ///< 0 for one that is empty, complex or not two-dimensional.
  Index rows = 0, columns = 0;
  std::string_view name, rest;

  bool is_numeric() const { return kind >= first_numeric_class && kind <= last_numeric_class; }
};

class MatReader {
 public:
  MatReader(std::string_view source, bool big_endian, std::string& text)
      : source_(source), big_endian_(big_endian), text_(text) {}

  std::vector<MatVariable> read(std::string_view bytes) {
    std::vector<MatVariable> variables;
    for (Limit room = limits::unpacked_bytes; !bytes.empty();) {
      Element element = take(bytes);
      std::string unpacked;
      if (element.type == compressed_element) {
        unpacked = gunzip(element.bytes, source_, room);
        room.most -= std::ssize(unpacked);
        std::string_view inside = unpacked;
        element = take(inside);
      }
      const Array array = open(element);
      if (array.kind == sparse_class)
        throw InputError(
            fmt::format("{}: {} is sparse; save it with full()", source_, quote(array.name)));
      const Index size = array.rows * array.columns;
      if (size < 2 || !(array.is_numeric() || array.kind == cell_class)) continue;
      require(size <= std::ssize(array.rest));
      check_limit(cells_ += size, limits::cells, source_, "cells");
      variables.push_back(
          {printable(array.name, 64), array.rows, array.columns, read_cells(array)});
    }
    return variables;
  }

 private:
  void require(bool holds) const {
    if (!holds) throw InputError(fmt::format("{} is a truncated or damaged MATLAB file", source_));
  }

  template <typename T>
  T value(std::string_view bytes, std::size_t index) const {
    require(index < bytes.size() / sizeof(T));
    std::array<char, sizeof(T)> raw{};
    bytes.copy(raw.data(), sizeof(T), index * sizeof(T));
    if (big_endian_ != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
    return std::bit_cast<T>(raw);
  }

  /// An element of up to four bytes shares eight with its type and size. Others follow theirs.
  Element take(std::string_view& bytes) const {
    const auto first = value<std::uint32_t>(bytes, 0), second = value<std::uint32_t>(bytes, 1);
    const bool is_small = first >> 16 != 0;
    const std::size_t start = is_small ? 4 : 8, size = is_small ? first >> 16 : second;
    require(size <= (is_small ? 4 : bytes.size() - start));
    const Element element{first & 0xFFFF, bytes.substr(start, size)};
    bytes.remove_prefix(
        std::min(element.type == compressed_element ? start + size : (start + size + 7) / 8 * 8,
                 bytes.size()));
    return element;
  }

  Array open(Element element) const {
    require(element.type == matrix_element);
    if (element.bytes.empty()) return {};
    const auto flags = value<std::uint32_t>(take(element.bytes).bytes, 0);
    if ((flags & 0xFF) > last_numeric_class || (flags & complex_flag) != 0) return {};
    const std::string_view shape = take(element.bytes).bytes, name = take(element.bytes).bytes;
    if (shape.size() != 8) return {};
    const Index rows = value<std::int32_t>(shape, 0), columns = value<std::int32_t>(shape, 1);
    require(rows >= 0 && columns >= 0);
    return {rows * columns > 0 ? flags & 0xFF : 0, rows, columns, name, element.bytes};
  }

  /// An array of any class may be stored in a narrower type.
  double number(Element data, std::size_t i) const {
    switch (data.type) {
      case 1:
        return value<std::int8_t>(data.bytes, i);
      case 2:
        return value<std::uint8_t>(data.bytes, i);
      case 3:
        return value<std::int16_t>(data.bytes, i);
      case 4:
        return value<std::uint16_t>(data.bytes, i);
      case 5:
        return value<std::int32_t>(data.bytes, i);
      case 6:
        return value<std::uint32_t>(data.bytes, i);
      case 7:
        return value<float>(data.bytes, i);
      case 12:
        return static_cast<double>(value<std::int64_t>(data.bytes, i));
      case 13:
        return static_cast<double>(value<std::uint64_t>(data.bytes, i));
      default:
        require(data.type == 9);
        return value<double>(data.bytes, i);
    }
  }

  void append_number(double x) {
    if (!std::isnan(x)) fmt::format_to(std::back_inserter(text_), FMT_COMPILE("{}"), x);
  }

  void append_item(Array item) {
    if (item.is_numeric()) append_number(number(take(item.rest), 0));
    if (item.kind != char_class) return;
    const Element data = take(item.rest);
    const bool is_wide = data.type == 4 || data.type == 17;
    const auto utf8 = convert(data.bytes,
                              !is_wide      ? "UTF-8"
                              : big_endian_ ? "UTF-16BE"
                                            : "UTF-16LE",
                              "UTF-8");
    require(utf8 && std::ssize(*utf8) <= limits::line_bytes.most);
    text_ += trim(*utf8);
  }

  std::vector<Cell> read_cells(Array array) {
    const Element numbers = array.is_numeric() ? take(array.rest) : Element();
    std::vector<Cell> cells;
    for (Index i = 0; i < array.rows * array.columns; ++i) {
      const std::size_t start = text_.size();
      array.is_numeric() ? append_number(number(numbers, i)) : append_item(open(take(array.rest)));
      cells.push_back({start, text_.size() - start});
    }
    return cells;
  }

  std::string_view source_;
  bool big_endian_;
  std::string& text_;
  Index cells_ = 0;
};

}  // namespace

bool is_matlab(std::string_view bytes) {
  return bytes.size() >= header_size && bytes.starts_with("MATLAB ") &&
         (bytes.substr(header_size - 2, 2) == "IM" || bytes.substr(header_size - 2, 2) == "MI");
}

std::vector<MatVariable> read_mat_file(std::string_view bytes, std::string_view source,
                                       std::string& text) {
  if (bytes.starts_with("MATLAB 7.3"))
    throw InputError(
        fmt::format("{} is in MATLAB's HDF5 format: save it with the -v7 option", source));
  return MatReader(source, bytes[header_size - 2] == 'M', text).read(bytes.substr(header_size));
}

}  // namespace mdlgbc::io
