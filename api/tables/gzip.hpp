#pragma once

#include <string>
#include <string_view>

#include "core/io/limits.hpp"

namespace mdlgbc::io {

inline bool is_gzip(std::string_view bytes) { return bytes.starts_with("\x1F\x8B"); }

/// The contents of all members of a gzip file, or of a zlib stream.
std::string gunzip(std::string_view bytes, std::string_view source,
                   Limit limit = limits::unpacked_bytes);

}  // namespace mdlgbc::io
