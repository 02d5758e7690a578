mdlgbc_require(GTest libgtest-dev CONFIG)
include(GoogleTest)

# A library or program of test code. Little of a test's time is spent there, so it compiles quickly.
function(mdlgbc_configure_test target)
  mdlgbc_configure(${target})
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-O0>)
  target_link_libraries(${target} PUBLIC GTest::gtest)
endfunction()

function(mdlgbc_add_tests target)
  cmake_parse_arguments(arg "" "PREFIX" "SOURCES;LIBRARIES" ${ARGN})
  add_executable(${target} ${arg_SOURCES})
  mdlgbc_configure_test(${target})
  target_link_libraries(${target} PUBLIC ${arg_LIBRARIES} GTest::gtest_main)
  gtest_discover_tests(${target} TEST_PREFIX "${arg_PREFIX}" NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60)
endfunction()

add_library(test_support STATIC support/cases.cpp)
mdlgbc_configure_test(test_support)
target_link_libraries(test_support PUBLIC mdlgbc_library)
target_compile_definitions(test_support PRIVATE MDLGBC_SOURCE_DIR="${PROJECT_SOURCE_DIR}")

add_library(equivalence_body OBJECT equivalence/equivalence_test.cpp)
mdlgbc_configure_test(equivalence_body)
target_link_libraries(equivalence_body PUBLIC test_support)

mdlgbc_add_tests(host_tests
  SOURCES
    api/classifier_test.cpp api/model_file_test.cpp api/verify_output_test.cpp
    core/bounds_test.cpp core/formulas_test.cpp core/reference_test.cpp
    cpu/stages_test.cpp equivalence/host_backends.cpp
  LIBRARIES equivalence_body mdlgbc_commands mdlgbc Eigen3::Eigen hwy::hwy)
