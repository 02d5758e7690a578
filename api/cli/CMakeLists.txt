mdlgbc_require(CLI11 libcli11-dev CONFIG)

add_library(mdlgbc_commands STATIC)
mdlgbc_add_group(mdlgbc_commands commands
  apply.cpp console.cpp explain.cpp input.cpp inspect.cpp learn.cpp listing.cpp progress_bar.cpp
  recall.cpp summary.cpp trace.cpp
  report/chart.cpp report/dependence.cpp report/findings.cpp report/lengths.cpp report/picture.cpp
  report/report.cpp report/scores.cpp report/trees.cpp
  OPTIONS ${MDLGBC_FOR_PRINTING})
mdlgbc_configure(mdlgbc_commands)
target_link_libraries(mdlgbc_commands PUBLIC mdlgbc_tables nlohmann_json::nlohmann_json)
if(NOT MDLGBC_BUILD_CLI)
  return()  # The tests need only the above.
endif()

add_library(mdlgbc_main OBJECT main.cpp)
mdlgbc_configure(mdlgbc_main)
target_link_libraries(mdlgbc_main PUBLIC mdlgbc_commands PRIVATE CLI11::CLI11)
# Parsing arguments takes no time, and optimising the parser takes a while.
target_compile_options(mdlgbc_main PRIVATE -Og)

add_executable(mdlgbc_cli)
set_target_properties(mdlgbc_cli PROPERTIES OUTPUT_NAME mdlgbc)
target_link_libraries(mdlgbc_cli PRIVATE mdlgbc_main mdlgbc)
