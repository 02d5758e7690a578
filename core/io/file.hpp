#pragma once

#include <filesystem>
#include <string>
#include <string_view>

namespace mdlgbc::io {

/// All bytes of a file, or of standard input for "-".
std::string read_file(const std::filesystem::path& path);

/// Replaces a file in one step: after a failure or an interruption, the old one is still whole. It
/// keeps its owner, its mode and any links to it. "-" is standard output. That, any other open
/// descriptor, a device and a pipe are written to as they are.
void write_file(const std::filesystem::path& path, std::string_view bytes);

/// Throws now what `write_file` would for a missing folder or a read-only file, before long work.
void check_writable(const std::filesystem::path& path);

bool is_standard_output(const std::filesystem::path& path);

}  // namespace mdlgbc::io
