#pragma once

#include <functional>
#include <string>
#include <string_view>

#include "core/io/limits.hpp"

namespace mdlgbc::tables {

using TakePiece = std::function<void(std::string_view)>;

/// All the pieces that `unpack` hands over, taken out of `room`. Large contents are measured first
/// and unpacked again, so that a file past the limit is refused without taking the memory.
std::string collect(const std::function<void(const TakePiece&)>& unpack, std::string_view source,
                    io::Limit& room);

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// The contents of all members of a gzip file, or of a zlib stream.
std::string gunzip(std::string_view bytes, std::string_view source, io::Limit& room);

}  // namespace mdlgbc::tables
