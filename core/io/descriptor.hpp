#pragma once

#include <fmt/core.h>
#include <unistd.h>

#include <filesystem>
#include <system_error>

#include "mdlgbc/error.hpp"

namespace mdlgbc::io {

/// An open file, or -1, that is closed with this object.
class Descriptor {
 public:
  explicit Descriptor(int number) : number_(number) {}
  Descriptor(const Descriptor&) = delete;
  Descriptor& operator=(const Descriptor&) = delete;
  ~Descriptor() {
    if (number_ >= 0) close(number_);
  }
  int get() const { return number_; }

 private:
  int number_;
};

[[noreturn]] inline void fail(std::string_view action, const std::filesystem::path& path,
                              int code = errno) {
  throw InputError(fmt::format("cannot {} {}: {}", action, path.string(),
                               std::generic_category().message(code)));
}

}  // namespace mdlgbc::io
