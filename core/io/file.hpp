#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace mdlgbc::io {

/// All bytes of a file, or of standard input for "-".
std::string read_file(const std::filesystem::path& path);

/// Replaces a file in one step: after a failure or an interruption, the old one is still whole.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throws now what `write_file` would throw for a missing or read-only folder, before long work.
void check_writable(const std::filesystem::path& path);

}  // namespace mdlgbc::io
