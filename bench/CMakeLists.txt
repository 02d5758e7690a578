mdlgbc_require(benchmark libbenchmark-dev CONFIG)
mdlgbc_require(GTest libgtest-dev CONFIG)

set(cases cpu_stages.cpp descent.cpp whole.cpp)
add_library(stage_cases OBJECT)
mdlgbc_configure(stage_cases)
target_link_libraries(stage_cases PUBLIC test_support benchmark::benchmark_main TBB::tbb)

add_executable(stage_bench real_clock.cpp)
mdlgbc_configure(stage_bench)
target_link_libraries(stage_bench PRIVATE stage_cases mdlgbc)

add_executable(side_by_side side_by_side.cpp)
mdlgbc_configure_test(side_by_side)
target_link_libraries(side_by_side PRIVATE test_support nlohmann_json::nlohmann_json mdlgbc)

if(MDLGBC_HAS_CUDA)
  list(APPEND cases cuda_stages.cpp)
  target_include_directories(stage_cases SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  # Its own times are the simulator's, and mean nothing. With GPU_SIM_MODEL it adds modelled ones.
  add_executable(stage_bench-sim simulated_clock.cpp)
  mdlgbc_configure(stage_bench-sim)
  target_link_libraries(stage_bench-sim PRIVATE stage_cases mdlgbc_on_simulator)

  add_executable(sampled-sim)
  mdlgbc_add_group(sampled-sim all sampled/growth.cpp sampled/main.cpp sampled/refiner.cpp)
  mdlgbc_configure(sampled-sim)
  target_compile_options(sampled-sim PRIVATE -Og)
  target_link_libraries(sampled-sim PRIVATE test_support mdlgbc_on_simulator)
endif()
mdlgbc_add_group(stage_cases all ${cases} OPTIONS ${MDLGBC_FOR_TEXT})
