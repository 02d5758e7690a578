// Data for the tests: seeded synthetic cases, and the paper's datasets where they are at hand.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/matrix.hpp"

namespace mdlgbc::testing {

struct Data {
  Matrix features;
  Labels labels;
};

/// Overlapping Gaussian blobs, two for each class.
Data blobs(Index rows, Index features, int classes, unsigned seed);

/// The families of awkward input on which all back ends must agree.
std::vector<std::string> case_names();
Data make_case(const std::string& name, unsigned seed);

/// A table and its labels, as the command would learn from them.
Data read(const std::filesystem::path& path);

/// A file of the repository, whose root must be the working directory.
std::filesystem::path source_file(const std::string& relative);
Data wine();
/// From `MDLGBC_DATA_DIR`, by default `../shared/data`. Nothing where the file is absent.
std::optional<Data> paper_dataset(const std::string& name);

/// A fresh folder that is removed with this object.
class ScratchFolder {
 public:
  ScratchFolder();
  ScratchFolder(const ScratchFolder&) = delete;
  ScratchFolder& operator=(const ScratchFolder&) = delete;
  ~ScratchFolder();
  const std::filesystem::path& path() const { return path_; }

 private:
  std::filesystem::path path_;
};

}  // namespace mdlgbc::testing
