// The first records of a delimited file, under the dialect that makes the best table of them.
#pragma once

#include <cstdint>
#include <string>
#include <vector>

#include "api/tables/records.hpp"

namespace mdlgbc::tables {

/// What a cell looks like. A measure is a number with a word for its unit.
enum class Shape : std::uint8_t { gap, word, number, measure, date };

Shape shape_of(std::string_view cell);
inline bool is_value(Shape shape) { return shape > Shape::word; }

struct Record {
  Index line = 0;
  bool is_marked = false;  ///< Whether it starts as a comment does.
  bool starts_quoted = false;
  std::vector<std::string> fields = {};
  std::vector<Shape> shapes = {};

  Index width() const { return std::ssize(fields); }
  Index filled() const;
  Index values() const;
};

struct Sample {
  Dialect dialect;
  std::vector<Record> records = {};  ///< None is empty.
  Index width = 1;                   ///< That of most records.
};

/// With `delimiter`, or else under the best one.
Sample take_sample(const std::string& text, char delimiter);

}  // namespace mdlgbc::tables
