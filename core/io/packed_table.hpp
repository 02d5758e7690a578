// A table of numbers as a JSON object, in as few bits as hold each column exactly.
// docs/reference/model-format.md gives the layout.
#pragma once

#include <functional>

#include "core/io/json_fields.hpp"

namespace mdlgbc::io {

/// `rows` must be equally long, and there must be some. Each column starts a line with `indent`.
std::string pack_table(const std::vector<std::vector<double>>& rows, std::string_view indent);

std::string pack_table(const Matrix& table, std::string_view indent);

/// A table in a file. Every value takes a bit at least, so its size is bounded by the file's.
class PackedTable {
 public:
  /// The table under a key of the object.
  PackedTable(const fields::Json& object, const char* key);

  Index cols() const { return std::ssize(columns_); }
  /// Unpacks one row at a time. Throws `Damage` unless the table is whole.
  void for_each_row(const std::function<void(std::span<const double>)>& take) const;
  Matrix unpack() const;

 private:
  Index rows_ = 0;
  std::vector<std::string_view> columns_;
};

}  // namespace mdlgbc::io
