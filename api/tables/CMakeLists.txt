# Only the command reads files of data, so only it needs these.
mdlgbc_require(ZLIB zlib1g-dev)
mdlgbc_require(LibArchive libarchive-dev)
mdlgbc_require(EXPAT libexpat1-dev)

add_library(mdlgbc_tables STATIC)
mdlgbc_add_group(mdlgbc_tables readers
  archive.cpp arff.cpp arff_header.cpp arff_tokens.cpp data_file.cpp decoding.cpp delimited.cpp
  fill_down.cpp footer.cpp foreign.cpp gzip.cpp header.cpp label_choice.cpp label_names.cpp
  label_values.cpp layout.cpp libsvm.cpp loading.cpp mat_file.cpp matching.cpp matlab.cpp
  predictability.cpp records.cpp row_groups.cpp row_weights.cpp sample.cpp
  excel/excel.cpp excel/sheet.cpp excel/sheet_choice.cpp excel/sheet_csv.cpp excel/workbook.cpp
  excel/xml.cpp
  OPTIONS ${MDLGBC_FOR_TEXT})
mdlgbc_configure(mdlgbc_tables)
target_link_libraries(mdlgbc_tables
  PUBLIC mdlgbc_library fmt::fmt PRIVATE ZLIB::ZLIB LibArchive::LibArchive EXPAT::EXPAT)
