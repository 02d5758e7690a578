# Only the command reads files of data, so only it needs these.
mdlgbc_require(ZLIB zlib1g-dev)
mdlgbc_require(LibArchive libarchive-dev)
mdlgbc_require(EXPAT libexpat1-dev)

add_library(mdlgbc_tables STATIC)
mdlgbc_add_group(mdlgbc_tables text
  data_file.cpp decoding.cpp delimited.cpp foreign.cpp header.cpp layout.cpp libsvm.cpp records.cpp
  sample.cpp)
mdlgbc_add_group(mdlgbc_tables containers
  archive.cpp gzip.cpp mat_file.cpp matlab.cpp sheet.cpp workbook.cpp xml.cpp)
mdlgbc_add_group(mdlgbc_tables meaning
  arff.cpp arff_header.cpp arff_tokens.cpp label_choice.cpp label_names.cpp label_values.cpp
  loading.cpp matching.cpp predictability.cpp)
mdlgbc_configure(mdlgbc_tables)
target_link_libraries(mdlgbc_tables
  PUBLIC mdlgbc_library fmt::fmt PRIVATE ZLIB::ZLIB LibArchive::LibArchive EXPAT::EXPAT)
