mdlgbc_require(benchmark libbenchmark-dev CONFIG)

add_library(stage_cases OBJECT cpu_stages.cpp whole.cpp)
mdlgbc_configure(stage_cases)
target_link_libraries(stage_cases PUBLIC test_support benchmark::benchmark_main TBB::tbb)

add_executable(stage_bench)
target_link_libraries(stage_bench PRIVATE stage_cases mdlgbc)

if(MDLGBC_HAS_CUDA)
  target_sources(stage_cases PRIVATE cuda_stages.cpp)
  target_include_directories(stage_cases SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  # It shows that the CUDA cases run. Its times are the simulator's, and mean nothing.
  add_executable(stage_bench-sim)
  target_link_libraries(stage_bench-sim PRIVATE stage_cases mdlgbc_on_simulator)
endif()
