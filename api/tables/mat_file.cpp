#include "api/tables/mat_file.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <utility>

#include "api/tables/formats.hpp"
#include "api/tables/gzip.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using Kind = MatVariable::Kind;

constexpr std::size_t header_size = 128;
/// The format's numbers for the types of elements, and for the classes of arrays.
constexpr std::uint32_t matrix_element = 14, compressed_element = 15;
constexpr std::uint32_t cell_class = 1, struct_class = 2, char_class = 4, sparse_class = 5,
                        last_numeric_class = 15, opaque_class = 17;
constexpr std::uint32_t complex_flag = 0x800;

Cell append_number(Cells& into, double x) {
  return std::isnan(x) ? Cell() : into.append(io::number_text(x));
}

}  // namespace

bool is_matlab(std::string_view bytes) {
  // Any text may start the header. It ends with the version and "MI", as two 16-bit numbers.
  if (bytes.size() < header_size) return false;
  const std::string_view end = bytes.substr(header_size - 4, 4);
  return (end.ends_with("IM") && end[0] == 0 && (end[1] == 1 || end[1] == 2)) ||
         (end.ends_with("MI") && end[1] == 0 && (end[0] == 1 || end[0] == 2));
}

MatFile::MatFile(std::string_view bytes, std::string_view source)
    : source_(source), is_big_endian_(bytes[header_size - 2] == 'M') {
  if (value<std::uint16_t>(bytes, header_size / 2 - 2) == 0x200)
    throw InputError(
        fmt::format("{} is in MATLAB's HDF5 format: save it with the -v7 option", source));
  bytes.remove_prefix(header_size);
  for (io::Limit room = io::limits::unpacked_bytes; !bytes.empty();) {
    Element element = take(bytes);
    if (element.type == compressed_element) {
      std::string_view inside = unpacked_.emplace_back(gunzip(element.bytes, source_, room));
      element = take(inside);
    }
    add(element, "", 0);
  }
}

void MatFile::require(bool holds) const {
  if (!holds) throw InputError(fmt::format("{} is a truncated or damaged MATLAB file", source_));
}

template <typename T>
T MatFile::value(std::string_view bytes, std::size_t index) const {
  require(index < bytes.size() / sizeof(T));
  std::array<char, sizeof(T)> raw{};
  bytes.copy(raw.data(), sizeof(T), index * sizeof(T));
  if (is_big_endian_ != (std::endian::native == std::endian::big)) std::ranges::reverse(raw);
  return std::bit_cast<T>(raw);
}

/// An element of up to four bytes shares eight with its type and size. Others follow theirs.
MatFile::Element MatFile::take(std::string_view& bytes) const {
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

/// An array of any class may be stored in a narrower type.
double MatFile::number(Element data, std::size_t i) const {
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

MatVariable MatFile::open(Element element, std::uint32_t* array_class) const {
  require(element.type == matrix_element);
  if (element.bytes.empty()) return {"", Kind::numbers};
  std::string_view& bytes = element.bytes;
  const auto flags = value<std::uint32_t>(take(bytes).bytes, 0);
  const std::uint32_t type = flags & 0xFF;
  if (array_class != nullptr) *array_class = type;
  const auto take_name = [&] {
    const std::string_view name = take(bytes).bytes;
    return io::is_utf8(name) ? io::printable(name, 64) : "?";
  };
  if (type == opaque_class) {  // It has no shape, but a name, a type system and a class.
    const std::string name = take_name();
    take(bytes);
    return {.name = name, .what = fmt::format("a {} object", take_name())};
  }
  const std::string_view shape = take(bytes).bytes;
  MatVariable variable{take_name(), Kind::unreadable, value<std::int32_t>(shape, 0),
                       value<std::int32_t>(shape, 1)};
  require(variable.rows >= 0 && variable.columns >= 0);
  variable.bytes = bytes;
  if (shape.size() != 8) {
    variable.what = "an array of more than two dimensions";
  } else if ((flags & complex_flag) != 0) {
    variable.what = "complex";
  } else if (type == char_class) {
    variable.kind = Kind::characters;
    variable.characters = std::exchange(variable.columns, variable.columns > 0 ? 1 : 0);
  } else if (type == cell_class || (type >= sparse_class && type <= last_numeric_class)) {
    variable.kind = type == cell_class     ? Kind::cells
                    : type == sparse_class ? Kind::sparse
                                           : Kind::numbers;
  } else {
    variable.what = type == struct_class ? "an array of structs" : "an object";
  }
  return variable;
}

void MatFile::add(Element element, const std::string& name, Index depth) {
  std::uint32_t array_class = 0;
  MatVariable variable = open(element, &array_class);
  if (depth > 0) variable.name = name;
  if (array_class != struct_class || variable.size() != 1) {
    // The variable without a name holds the insides of objects.
    if (!variable.name.empty() && (variable.size() > 1 || !variable.what.empty()))
      variables_.push_back(std::move(variable));
    return io::check_limit(std::ssize(variables_), io::limits::archive_entries, source_,
                           "variables");
  }
  io::check_limit(depth, io::limits::nesting, source_, "levels of nesting");
  const auto length = value<std::uint32_t>(take(variable.bytes).bytes, 0);
  for (std::string_view fields = take(variable.bytes).bytes; length > 0 && fields.size() >= length;
       fields.remove_prefix(length)) {
    const std::string_view field = fields.substr(
        0, std::min<std::size_t>(fields.substr(0, 64).find('\0'), std::min(length, 64U)));
    require(io::is_utf8(field));
    add(take(variable.bytes), variable.name + '.' + io::printable(field), depth + 1);
  }
}

/// A matrix of characters holds its texts side by side, padded with blanks.
std::vector<std::string> MatFile::read_texts(const MatVariable& variable) const {
  std::string_view bytes = variable.bytes;
  const Element data = take(bytes);
  const std::string order = is_big_endian_ ? "BE" : "LE";
  const std::string encoding = data.type == 4 || data.type == 17 ? "UTF-16" + order
                               : data.type == 18                 ? "UTF-32" + order
                                                                 : "UTF-8";
  const std::optional<std::string> all = io::convert(data.bytes, encoding.c_str(), "UTF-8");
  require(all && variable.rows * variable.characters <= std::ssize(*all));
  std::vector<std::string> texts(variable.rows);
  Index position = -1;
  for (const char c : *all) {
    position += (c & 0xC0) != 0x80 ? 1 : 0;
    if (c != '\0') texts[position % variable.rows] += c;
  }
  return texts;
}

std::vector<Cell> MatFile::read_sparse(const MatVariable& variable, Cells& into) const {
  std::string_view bytes = variable.bytes;
  const Element rows = take(bytes), starts = take(bytes);
  Element numbers = take(bytes);
  const auto start = [&](Index column) { return value<std::int32_t>(starts.bytes, column); };
  // MATLAB writes a logical matrix as bytes, whatever type it says.
  if (numbers.type == 9 && std::ssize(numbers.bytes) == start(variable.columns)) numbers.type = 2;
  std::vector<Cell> cells(variable.size(), into.append("0"));
  for (Index column = 0; column < variable.columns; ++column) {
    require(start(column) >= 0 && start(column) <= start(column + 1));
    for (Index i = start(column); i < start(column + 1); ++i) {
      const auto row = value<std::int32_t>(rows.bytes, i);
      require(row >= 0 && row < variable.rows);
      cells[column * variable.rows + row] = append_number(into, number(numbers, i));
    }
  }
  return cells;
}

std::vector<Cell> MatFile::read(const MatVariable& variable, Cells& into) const {
  io::check_limit(variable.size(), io::limits::cells, source_, "cells");
  if (variable.kind == Kind::sparse) return read_sparse(variable, into);
  std::vector<Cell> cells;
  std::string_view bytes = variable.bytes;
  require(variable.size() <= std::ssize(bytes));
  if (variable.kind == Kind::characters) {
    for (const std::string& text : read_texts(variable))
      cells.push_back(into.append(io::trim(text)));
  } else if (variable.kind == Kind::numbers) {
    const Element numbers = take(bytes);
    for (Index i = 0; i < variable.size(); ++i)
      cells.push_back(append_number(into, number(numbers, i)));
  }
  for (Index i = 0; i < variable.size() && variable.kind == Kind::cells; ++i) {
    const MatVariable item = open(take(bytes));
    if (item.size() > 1 || item.kind == Kind::cells || item.kind == Kind::unreadable) {
      throw InputError(fmt::format("{}: cell {} of {} holds neither one number nor one text",
                                   source_, i + 1, io::quote(variable.name)));
    }
    cells.push_back(item.size() == 0 ? Cell() : read(item, into)[0]);
  }
  return cells;
}

}  // namespace mdlgbc::tables
