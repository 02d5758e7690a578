// The formats that are named, but not read.
#include <fmt/core.h>

#include <array>

#include "api/tables/formats.hpp"
#include "core/io/text.hpp"
#include "mdlgbc/error.hpp"

namespace mdlgbc::tables {
namespace {

using namespace std::string_view_literals;

struct Foreign {
  std::string_view start, name, advice;
};

constexpr std::string_view unpack = "unpack it first", as_csv = "export the table as CSV",
                           save_v7 = "save it with the -v7 option",
                           from_pandas = "convert it with pandas' read_json and to_csv";

constexpr std::array binary_formats{
    Foreign{"PAR1\x15", "a Parquet file",
            "convert it with pandas' read_parquet and to_csv, or fit it from Python"},
    Foreign{"ARROW1\0"sv, "an Arrow or Feather file",
            "convert it with pandas' read_feather and to_csv, or fit it from Python"},
    Foreign{"\x93NUMPY", "a NumPy array", "write it with numpy.savetxt, or fit it from Python"},
    Foreign{"\x89HDF", "an HDF5 file", as_csv},
    Foreign{"\xD0\xCF\x11\xE0", "an .xls workbook, or one with a password",
            "save the sheet as CSV, or as .xlsx without a password"},
    Foreign{"SQLite format 3", "an SQLite database", "export the table with sqlite3 -header -csv"},
    Foreign{"\x80\x02", "a Python pickle", "load it in Python and fit it there"},
    Foreign{"\x80\x03", "a Python pickle", "load it in Python and fit it there"},
    Foreign{"\x80\x04", "a Python pickle", "load it in Python and fit it there"},
    Foreign{"\x80\x05", "a Python pickle", "load it in Python and fit it there"},
    Foreign{"RDX2\n", "an R data file", "write the table with write.csv"},
    Foreign{"RDX3\n", "an R data file", "write the table with write.csv"},
    Foreign{"X\n\0\0\0"sv, "an R data file", "write the table with write.csv"},
    Foreign{"$FL2@", "an SPSS file", as_csv},
    Foreign{"$FL3@", "an SPSS file", as_csv},
    Foreign{"<stata_dta>", "a Stata file", as_csv},
    Foreign{"\x72\x02\x01\0"sv, "a Stata file", as_csv},
    Foreign{"\x73\x02\x01\0"sv, "a Stata file", as_csv},
    Foreign{"\0\0\0\0\0\0\0\0\0\0\0\0\xC2\xEA\x81\x60"sv, "a SAS file", as_csv},
    Foreign{"HEADER RECORD*******", "a SAS transport file", as_csv},
    Foreign{"Obj\x01", "an Avro file", as_csv},
    Foreign{"7z\xBC\xAF\x27\x1C", "a 7z archive", unpack},
    Foreign{"Rar!\x1A", "a RAR archive", unpack},
    Foreign{"\x04\x22\x4D\x18", "an LZ4 file", unpack},
    Foreign{"\x1F\x9D", "a .Z file", unpack},
    Foreign{"%PDF-", "a PDF document", as_csv},
    Foreign{"\x89PNG", "a PNG image", "mdlgbc reads tables"},
    Foreign{"\xFF\xD8\xFF", "a JPEG image", "mdlgbc reads tables"},
    Foreign{"Octave-1-", "in Octave's binary format", save_v7}};

/// In lower case.
constexpr std::array text_formats{
    Foreign{"version https://git-lfs", "a Git LFS pointer, not data", "fetch it with git lfs pull"},
    Foreign{"# created by octave", "in Octave's text format", save_v7},
    Foreign{"%%matrixmarket", "a Matrix Market file", "read it with scipy.io.mmread in Python"},
    Foreign{"<!doctype html", "an HTML page, not data", "download the raw file"},
    Foreign{"<html", "an HTML page, not data", "download the raw file"},
    Foreign{"<?xml", "an XML document", as_csv}};

[[noreturn]] void refuse(const Foreign& format, std::string_view source) {
  throw InputError(fmt::format("{} is {}: {}", source, format.name, format.advice));
}

/// Level 4 has no mark. It starts with five small integers: type, rows, columns, whether complex,
/// and the length of the name that follows.
bool is_matlab_level_4(std::string_view bytes) {
  if (bytes.size() < 24) return false;
  const auto length = static_cast<unsigned char>(bytes[16]);
  return static_cast<unsigned char>(bytes[0]) <= 52 && bytes.substr(1, 3) == "\0\0\0"sv &&
         static_cast<unsigned char>(bytes[12]) <= 1 && bytes.substr(17, 3) == "\0\0\0"sv &&
         io::is_letter(bytes[20]) && bytes.find('\0', 20) == 19U + length;
}

bool is_json(std::string_view text) {
  if (!text.starts_with('{') && !text.starts_with('[')) return false;
  const std::string_view next = io::trim(text.substr(1, 200)).substr(0, 1);
  return next == "\"" || (text[0] == '[' && (next == "{" || next == "["));
}

}  // namespace

void refuse_foreign_bytes(std::string_view bytes, std::string_view source) {
  for (const Foreign& format : binary_formats) {
    if (bytes.starts_with(format.start)) refuse(format, source);
  }
  if (bytes.starts_with("ORC") && bytes.substr(bytes.size() - 3, 2) == "RC")
    refuse({"", "an ORC file", as_csv}, source);
  if (is_matlab_level_4(bytes)) refuse({"", "a MAT file of level 4", save_v7}, source);
}

void refuse_foreign_text(std::string_view text, std::string_view source) {
  const std::string head = io::lower(io::trim(text.substr(0, 400)));
  for (const Foreign& format : text_formats) {
    if (head.starts_with(format.start)) refuse(format, source);
  }
  if (!is_json(head)) return;
  if (head.find(R"("format": "mdlgbc")") != std::string::npos)
    refuse({"", "a model, not data", "give the model first and the data second"}, source);
  refuse({"", "JSON or JSON Lines", from_pandas}, source);
}

}  // namespace mdlgbc::tables
