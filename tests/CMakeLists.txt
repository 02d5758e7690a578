mdlgbc_require(GTest libgtest-dev CONFIG)
include(GoogleTest)

# A library or program of test code. Little of a test's time is spent there, so it compiles quickly.
function(mdlgbc_configure_test target)
  mdlgbc_configure(${target})
  target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-Og>)
  target_link_libraries(${target} PUBLIC GTest::gtest)
endfunction()

function(mdlgbc_add_tests target)
  cmake_parse_arguments(arg "" "PREFIX" "SOURCES;LIBRARIES;PROPERTIES" ${ARGN})
  add_executable(${target} ${arg_SOURCES})
  mdlgbc_configure_test(${target})
  target_link_libraries(${target} PUBLIC ${arg_LIBRARIES} GTest::gtest_main)
  gtest_discover_tests(${target} TEST_PREFIX "${arg_PREFIX}" NO_PRETTY_VALUES DISCOVERY_TIMEOUT 60
    WORKING_DIRECTORY ${PROJECT_SOURCE_DIR} PROPERTIES ${arg_PROPERTIES})
endfunction()

add_library(test_support STATIC support/cases.cpp)
mdlgbc_configure_test(test_support)
target_link_libraries(test_support PUBLIC mdlgbc_tables)

add_library(equivalence_body OBJECT equivalence/equivalence_test.cpp)
mdlgbc_configure_test(equivalence_body)
target_link_libraries(equivalence_body PUBLIC test_support)

mdlgbc_add_tests(host_tests LIBRARIES equivalence_body mdlgbc_commands mdlgbc Eigen3::Eigen hwy::hwy)
target_compile_definitions(host_tests PRIVATE ${MDLGBC_VECTOR_SETS})
mdlgbc_add_group(host_tests all
  api/classifier_test.cpp api/dialects_test.cpp api/estimates_test.cpp api/insight_test.cpp
  api/model_file_test.cpp api/readers_test.cpp api/refinement_test.cpp api/study_test.cpp
  api/table_test.cpp api/vectors_test.cpp api/verify_output_test.cpp
  core/bounds_test.cpp core/columns_test.cpp core/containers_test.cpp core/eigenvector_test.cpp
  core/formulas_test.cpp core/reference_test.cpp core/refine_test.cpp
  cpu/network_test.cpp cpu/stages_test.cpp equivalence/host_backends.cpp)

if(MDLGBC_HAS_CUDA)
  add_subdirectory(gpu_sim)

  # The library's own objects, with the simulator in the CUDA runtime's place.
  add_library(mdlgbc_on_simulator INTERFACE)
  target_link_libraries(mdlgbc_on_simulator INTERFACE
    mdlgbc_library "$<LINK_LIBRARY:WHOLE_ARCHIVE,gpu_sim>")

  add_library(cuda_stages_body OBJECT)
  mdlgbc_add_group(cuda_stages_body stages
    cuda/bounds_test.cpp cuda/network_test.cpp cuda/limits_test.cpp cuda/stages_test.cpp)
  mdlgbc_configure_test(cuda_stages_body)
  target_include_directories(cuda_stages_body SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(cuda_stages_body PUBLIC test_support)

  if(MDLGBC_BUILD_CLI)
    add_executable(mdlgbc-sim)
    target_link_libraries(mdlgbc-sim PRIVATE mdlgbc_main mdlgbc_on_simulator)
  endif()
  # CUDA's driver does not start under ASan.
  if(NOT MDLGBC_SANITIZE)
    mdlgbc_add_tests(gpu_tests PREFIX "gpu."
      SOURCES equivalence/gpu_backends.cpp
      LIBRARIES equivalence_body cuda_stages_body mdlgbc
      PROPERTIES SKIP_RETURN_CODE 77)
  endif()
  mdlgbc_add_tests(simulated_tests PREFIX "sim."
    LIBRARIES equivalence_body cuda_stages_body mdlgbc_on_simulator)
  mdlgbc_add_group(simulated_tests manners
    cuda/automatic_test.cpp cuda/failures_test.cpp cuda/manners_test.cpp
    cuda/refined_failures_test.cpp cuda/slices_test.cpp equivalence/simulated_backends.cpp)
endif()
