# Only the command reads files of data, so only it needs zlib.
mdlgbc_require(ZLIB zlib1g-dev)
add_library(mdlgbc_tables STATIC
  arff.cpp cell.cpp dataset.cpp delimited.cpp encoding.cpp gzip.cpp layout.cpp libsvm.cpp
  mat_file.cpp matching.cpp matlab.cpp records.cpp roles.cpp table.cpp)
mdlgbc_configure(mdlgbc_tables)
target_link_libraries(mdlgbc_tables PUBLIC mdlgbc_library fmt::fmt PRIVATE ZLIB::ZLIB)
