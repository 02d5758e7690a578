#include <fcntl.h>
#include <sys/stat.h>
#include <sys/xattr.h>

#include <optional>
#include <random>

#include "core/base/parse_number.hpp"
#include "core/io/descriptor.hpp"
#include "core/io/file.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::io {
namespace {

namespace fs = std::filesystem;

/// Where a path leads: to one of the process's open descriptors, or to a file that may not exist
/// yet.
struct Destination {
  std::optional<int> descriptor;
  fs::path file;
};

/// Follows links one by one, so that a link stays one even where it dangles. /dev/stdout and its
/// like lead into /proc/self/fd, past which a redirected log would look like a file to replace.
Destination destination_of(const fs::path& path) {
  constexpr int most_links = 40;
  if (path == "-") return {STDOUT_FILENO, {}};
  std::error_code error;
  const fs::path descriptors = fs::weakly_canonical("/proc/self/fd", error);
  fs::path file = fs::absolute(path, error);
  for (int links = 0; links <= most_links; ++links) {
    const fs::path folder = fs::weakly_canonical(file.parent_path(), error);
    if (error) fail("write", path, error.value());
    const std::optional<Index> number = parse_count(file.filename().string());
    if (folder == descriptors && number && std::in_range<int>(*number))
      return {static_cast<int>(*number), {}};
    file = folder / file.filename();
    const fs::path next = fs::read_symlink(file, error);
    if (error) return {std::nullopt, file};
    file = folder / next;
  }
  fail("write", path, ELOOP);
}

/// A device or a pipe, which cannot be replaced.
bool is_stream(const fs::path& path) {
  std::error_code ignored;
  return fs::is_other(path, ignored);
}

bool write_all(int descriptor, std::string_view bytes) {
  while (!bytes.empty()) {
    const ssize_t written = write(descriptor, bytes.data(), bytes.size());
    if (written < 0 && errno != EINTR) return false;
    if (written > 0) bytes.remove_prefix(written);
  }
  return true;
}

/// Gives the draft the old file's owner, mode and access list. False where it cannot stand for
/// that: where the owner cannot be kept, or the file has other names too.
bool takes_the_place_of(int draft, const fs::path& file) {
  struct stat old {};
  if (stat(file.c_str(), &old) != 0) return true;
  const bool has_owner = fchown(draft, old.st_uid, old.st_gid) == 0;
  constexpr const char* access_list = "system.posix_acl_access";
  std::string list(1 << 16, 0);
  const ssize_t size = getxattr(file.c_str(), access_list, list.data(), list.size());
  const bool has_access = fchmod(draft, old.st_mode) == 0 &&
                          (size <= 0 || fsetxattr(draft, access_list, list.data(), size, 0) == 0);
  return has_owner && has_access && old.st_nlink == 1;
}

/// Writes into the old file itself. If that fails part of the way, the draft still has the new
/// bytes.
void overwrite(const fs::path& path, const fs::path& file, const fs::path& draft,
               std::string_view bytes) {
  const Descriptor old(open(file.c_str(), O_WRONLY | O_CLOEXEC));
  const bool is_written = old.get() >= 0 && write_all(old.get(), bytes) &&
                          ftruncate(old.get(), std::ssize(bytes)) == 0 && fsync(old.get()) == 0;
  const int code = errno;
  if (is_written || old.get() < 0) unlink(draft.c_str());
  if (is_written) return;
  fail("write",
       old.get() < 0 ? path.string()
                     : fmt::format("{} (all of it is in {})", path.string(), draft.string()),
       code);
}

void replace(const fs::path& path, const fs::path& file, std::string_view bytes) {
  const fs::path draft =
      file.parent_path() / fmt::format(".mdlgbc-{:08x}.tmp", std::random_device()());
  const Descriptor fresh(open(draft.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, 0666));
  if (fresh.get() < 0) fail("write", path);
  const bool can_rename = takes_the_place_of(fresh.get(), file);
  if (!write_all(fresh.get(), bytes) || fsync(fresh.get()) != 0 ||
      (can_rename && rename(draft.c_str(), file.c_str()) != 0)) {
    const int code = errno;
    unlink(draft.c_str());
    fail("write", path, code);
  }
  if (!can_rename) return overwrite(path, file, draft, bytes);
  // Until the folder is synced, a power cut could undo the rename. Some file systems cannot do
  // that.
  const Descriptor folder(open(file.parent_path().c_str(), O_RDONLY | O_DIRECTORY | O_CLOEXEC));
  if (folder.get() >= 0 && fsync(folder.get()) != 0 && errno != EINVAL) fail("write", path);
}

}  // namespace

bool is_standard_output(const fs::path& path) {
  return destination_of(path).descriptor == STDOUT_FILENO;
}

void check_writable(const fs::path& path) {
  if (path.empty()) throw InputError("the name of the file to write is empty");
  const auto [descriptor, file] = destination_of(path);
  if (descriptor) {
    const int flags = fcntl(*descriptor, F_GETFL);
    if (flags < 0 || (flags & O_ACCMODE) == O_RDONLY) fail("write", path, EBADF);
    return;
  }
  if (struct stat old{}; stat(file.c_str(), &old) == 0) {
    if (S_ISDIR(old.st_mode)) fail("write", path, EISDIR);
    // Root may write to anything, but a file that no one else may was meant to stay.
    if ((old.st_mode & (S_IWUSR | S_IWGRP | S_IWOTH)) == 0)
      throw InputError(fmt::format(
          "cannot write {}: it is read-only; remove it, or give another name", path.string()));
    if (access(file.c_str(), W_OK) != 0) fail("write", path);
  }
  if (!is_stream(file) && access(file.parent_path().c_str(), W_OK) != 0) fail("write", path);
}

void write_file(const fs::path& path, std::string_view bytes) {
  check_writable(path);
  const auto [descriptor, file] = destination_of(path);
  if (!descriptor && !is_stream(file)) return replace(path, file, bytes);
  if (descriptor) std::fflush(nullptr);
  const Descriptor stream(descriptor ? dup(*descriptor) : open(file.c_str(), O_WRONLY | O_CLOEXEC));
  if (stream.get() < 0 || !write_all(stream.get(), bytes)) fail("write", path);
}

}  // namespace mdlgbc::io
