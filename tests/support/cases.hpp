// Data for the tests: seeded synthetic cases, and the paper's datasets where they are at hand.
#pragma once

#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "mdlgbc/labels.hpp"
#include "mdlgbc/model.hpp"

namespace mdlgbc::testing {

struct Data {
  Matrix features;
  Labels labels;
};

/// The values of `CodedRows`, and the columns that they are coded under.
struct CodedData {
  /// With the columns and their ranges, as a refined fit starts from it.
  Model unfitted() const;

  Matrix rows;
  Labels labels;
  std::vector<Column> columns;
};
/// Every feature is a numeric column.
CodedData as_coded(Data data);
/// Gives the first number some gaps, and adds a column of three categories and one of forty, most
/// of them rare. Each says something of the label, and some rows have none of the forty.
CodedData with_categories(Data data);

/// Overlapping Gaussian blobs, two for each class.
Data blobs(Index rows, Index features, int classes, unsigned seed);

/// The families of awkward input on which all back ends must agree.
std::vector<std::string> case_names();
Data make_case(const std::string& name, unsigned seed);

/// A table and its labels, as the command would learn from them.
Data read(const std::filesystem::path& path);
CodedData read_coded(const std::filesystem::path& path, bool refine);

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
