#include "core/io/file.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <array>

#include "core/io/descriptor.hpp"
#include "core/io/limits.hpp"

namespace mdlgbc::io {

std::string read_file(const std::filesystem::path& path) {
  const Descriptor file(path == "-" ? dup(STDIN_FILENO) : open(path.c_str(), O_RDONLY | O_CLOEXEC));
  struct stat status {};
  if (file.get() < 0 || fstat(file.get(), &status) != 0) fail("read", path);
  const auto check_size = [&](std::int64_t size) {
    check_limit(size, limits::file_bytes, path.string(), "bytes");
  };
  check_size(status.st_size);
  std::string bytes;
  bytes.reserve(status.st_size);
  std::array<char, 1 << 16> buffer{};
  while (const ssize_t count = read(file.get(), buffer.data(), buffer.size())) {
    if (count < 0 && errno != EINTR) fail("read", path);
    if (count > 0) bytes.append(buffer.data(), count);
    check_size(std::ssize(bytes));
  }
  return bytes;
}

}  // namespace mdlgbc::io
