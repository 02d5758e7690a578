#include "api/tables/archive.hpp"

#include <archive.h>
#include <archive_entry.h>

#include <algorithm>
#include <array>
#include <memory>

#include "api/tables/data_file.hpp"
#include "api/tables/gzip.hpp"
#include "core/io/text.hpp"

namespace mdlgbc::tables {
namespace {

using namespace std::string_view_literals;

struct Compression {
  std::string_view name, start;
  int (*enable)(archive*);
};

// gzip goes to zlib itself, since libarchive does not check its checksum.
const std::array compressions{
    Compression{"bzip2", "BZh", archive_read_support_filter_bzip2},
    Compression{"xz", "\xFD\x37zXZ\0"sv, archive_read_support_filter_xz},
    Compression{"zstd", "\x28\xB5\x2F\xFD", archive_read_support_filter_zstd}};

const Compression* compression_of(std::string_view bytes) {
  // A header could start with "BZh", but not go on with a block's mark.
  if (bytes.starts_with("BZh") && bytes.substr(0, 10).find("1AY&SY") != 4) return nullptr;
  const auto* found = std::ranges::find_if(
      compressions, [&](const Compression& one) { return bytes.starts_with(one.start); });
  return found == compressions.end() ? nullptr : found;
}

bool is_tar(std::string_view bytes) {
  return bytes.size() >= 512 && bytes.substr(257, 5) == "ustar" && bytes[99] == '\0';
}

/// One pass over an archive, or over a compressed stream as an archive of one file.
class Pass {
 public:
  Pass(std::string_view bytes, std::string_view source, const Compression* compression = nullptr)
      : reader_(archive_read_new(), archive_read_free),
        source_(source),
        kind_(compression != nullptr ? compression->name
              : is_zip(bytes)        ? "zip"
                                     : "tar") {
    if (!reader_) throw std::bad_alloc();
    if (compression != nullptr) {
      // Anything less than OK means that it would start an outside program.
      require(compression->enable(reader_.get()) == ARCHIVE_OK);
      archive_read_support_format_raw(reader_.get());
      archive_read_support_format_empty(reader_.get());
    } else {
      (is_zip(bytes) ? archive_read_support_format_zip_seekable
                     : archive_read_support_format_tar)(reader_.get());
    }
    require(archive_read_open_memory(reader_.get(), bytes.data(), bytes.size()) == ARCHIVE_OK);
  }

  /// Moves to the next regular file, and returns its name.
  std::optional<std::string> next() {
    for (archive_entry* entry = nullptr;;) {
      const int status = archive_read_next_header(reader_.get(), &entry);
      if (status == ARCHIVE_EOF) return std::nullopt;
      require(status >= ARCHIVE_WARN);  // It warns of a name that the locale cannot spell.
      io::check_limit(++entries_, io::limits::archive_entries, source_, "entries");
      if (archive_entry_filetype(entry) != AE_IFREG) continue;
      if (archive_entry_is_encrypted(entry) != 0)
        throw InputError(fmt::format("{} has a password: unpack it first", source_));
      const char* name = archive_entry_pathname(entry);
      return name != nullptr ? io::printable(name, 300) : fmt::format("file {}", entries_);
    }
  }

  void read(const TakePiece& take) {
    std::array<char, 1 << 16> piece;
    while (const la_ssize_t size = archive_read_data(reader_.get(), piece.data(), piece.size())) {
      require(size > 0);
      take({piece.data(), static_cast<std::size_t>(size)});
    }
  }

 private:
  void require(bool holds) const {
    if (holds) return;
    const char* detail = archive_error_string(reader_.get());
    throw InputError(
        fmt::format("{} holds truncated or damaged {} data ({}){}", source_, kind_,
                    io::printable(detail != nullptr ? detail : "no detail", 80),
                    kind_ == "zip" ? "; if it is a workbook, save the sheet as CSV" : ""));
  }

  std::unique_ptr<archive, int (*)(archive*)> reader_;
  std::string_view source_, kind_;
  Index entries_ = 0;
};

bool is_litter(std::string_view name) {
  const std::string_view leaf = name.substr(name.rfind('/') + 1);
  return name.starts_with("__MACOSX/") || leaf.starts_with("._") || leaf == ".DS_Store";
}

/// The name of the archive's one file.
std::string only_file(const Archive& archive, std::string_view source) {
  const std::vector<std::string>& names = archive.names();
  if (archive.has("content.xml") || archive.has("xl/workbook.bin") ||
      archive.has("Index/Document.iwa")) {
    throw InputError(fmt::format("{} is {} workbook: save the sheet as CSV or .xlsx", source,
                                 archive.has("content.xml")       ? "an OpenDocument"
                                 : archive.has("xl/workbook.bin") ? "an .xlsb"
                                                                  : "a Numbers"));
  }
  if (names.empty()) throw InputError(fmt::format("{} is an archive with no files", source));
  if (names[0].ends_with(".npy")) {
    throw InputError(fmt::format(
        "{} is a NumPy .npz archive: write its arrays with numpy.savetxt, or fit them from Python",
        source));
  }
  if (names.size() == 1) return names[0];
  std::vector<std::string> quoted(names.size());
  std::ranges::transform(names, quoted.begin(), io::quote);
  throw InputError(
      fmt::format("{} is an archive of several files, {}: unpack the one with the data", source,
                  list_some(quoted)));
}

}  // namespace

Archive::Archive(std::string_view bytes, std::string_view source, io::Limit& room)
    : bytes_(bytes), source_(source), room_(room) {
  Pass pass(bytes, source);
  while (std::optional<std::string> name = pass.next()) {
    if (!is_litter(*name)) names_.push_back(std::move(*name));
  }
}

bool Archive::has(std::string_view name) const {
  return std::ranges::find(names_, name) != names_.end();
}

std::string Archive::extract(std::string_view name) const {
  return collect(
      [&](const TakePiece& take) {
        Pass pass(bytes_, source_);
        while (const std::optional<std::string> next = pass.next()) {
          if (*next == name) return pass.read(take);
        }
      },
      source_, room_);
}

std::string unpack(std::string& bytes, std::string_view source) {
  std::string layers;
  for (Index depth = 0;; ++depth) {
    io::check_limit(depth, io::limits::archive_nesting, source, "layers of packing");
    io::Limit room = io::limits::unpacked_bytes;
    if (is_gzip(bytes)) {
      bytes = gunzip(bytes, source, room);
      layers.insert(0, ", gzip");
    } else if (const Compression* compression = compression_of(bytes)) {
      bytes = collect(
          [&](const TakePiece& take) {
            if (Pass pass(bytes, source, compression); pass.next()) pass.read(take);
          },
          source, room);
      layers.insert(0, fmt::format(", {}", compression->name));
    } else if (is_zip(bytes) || is_tar(bytes)) {
      const Archive archive(bytes, source, room);
      if (is_zip(bytes) && archive.has("xl/workbook.xml")) return layers;
      const std::string name = only_file(archive, source);
      layers.insert(
          0, fmt::format(", {} in a {} archive", io::quote(name), is_zip(bytes) ? "zip" : "tar"));
      bytes = archive.extract(name);
    } else {
      return layers;
    }
  }
}

}  // namespace mdlgbc::tables
