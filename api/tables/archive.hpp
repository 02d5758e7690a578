// Compressed files and archives, through libarchive. Nothing is ever written to disk.
#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "core/io/limits.hpp"

namespace mdlgbc::tables {

inline bool is_zip(std::string_view bytes) {
  return bytes.starts_with("PK\3\4") || bytes.starts_with("PK\5\6");
}

/// A zip or tar archive in memory.
class Archive {
 public:
  /// `room` is how much more may be unpacked. All three must outlive the archive.
  Archive(std::string_view bytes, std::string_view source, io::Limit& room);

  /// Its regular files, without those that macOS adds.
  const std::vector<std::string>& names() const { return names_; }
  bool has(std::string_view name) const;
  /// Empty for a file that is not there.
  std::string extract(std::string_view name) const;

 private:
  std::string_view bytes_, source_;
  io::Limit& room_;
  std::vector<std::string> names_;
};

/// Replaces the bytes with what is packed in them, layer by layer, down to a table or a workbook.
/// Returns the layers in words, each after a comma.
std::string unpack(std::string& bytes, std::string_view source);

}  // namespace mdlgbc::tables
