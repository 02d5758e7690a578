# Test equipment: built for this machine's processor, and never installed.
set(MDLGBC_SIMULATOR "" CACHE FILEPATH "Another build's libgpu_sim.a, to save compiling it again")
if(MDLGBC_SIMULATOR)
  add_library(gpu_sim STATIC IMPORTED GLOBAL)
  set_target_properties(gpu_sim PROPERTIES IMPORTED_LOCATION ${MDLGBC_SIMULATOR})
  target_include_directories(gpu_sim INTERFACE ${CUDAToolkit_INCLUDE_DIRS})
  target_link_libraries(gpu_sim INTERFACE fmt::fmt)
  return()
endif()

add_library(gpu_sim STATIC
  decode.cpp float_ops.cpp integer_ops.cpp memory_ops.cpp warp_ops.cpp timing/registers.cpp)
mdlgbc_add_group(gpu_sim machine
  gpu_sim.cpp memory.cpp module.cpp races.cpp scheduler.cpp
  runtime/context.cpp runtime/errors.cpp runtime/fat_binary.cpp runtime/kernels.cpp
  runtime/streams.cpp runtime/transfers.cpp
  timing/card.cpp timing/steps.cpp timing/timer.cpp timing/traffic.cpp)
mdlgbc_configure(gpu_sim)
target_compile_options(gpu_sim PRIVATE -march=native -frounding-math)
# A conda toolkit keeps ptxas beside nvcc, and not in the folder that CMake takes for its programs.
cmake_path(GET CMAKE_CUDA_COMPILER PARENT_PATH nvcc_folder)
find_program(ptxas ptxas HINTS ${nvcc_folder} ${CUDAToolkit_BIN_DIR} REQUIRED NO_CACHE)
set_source_files_properties(timing/registers.cpp PROPERTIES COMPILE_DEFINITIONS
  "GPU_SIM_PTXAS=\"${ptxas}\";GPU_SIM_CACHE=\"${CMAKE_CURRENT_BINARY_DIR}/registers\"")
target_include_directories(gpu_sim SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(gpu_sim PRIVATE fmt::fmt)
if(MDLGBC_SANITIZE)
  # It checks the kernels' accesses itself, and would be ten times slower under the sanitizers.
  target_compile_options(gpu_sim PRIVATE -fno-sanitize=all -O2)
  return()  # So its own tests would only repeat the default build's.
endif()

mdlgbc_add_tests(gpu_sim_tests PREFIX "sim." LIBRARIES gpu_sim)
mdlgbc_add_group(gpu_sim_tests kernels
  tests/checks_test.cu tests/faults_test.cu tests/libraries_test.cu tests/races_test.cu
  tests/runtime_test.cu tests/semantics_test.cu tests/timing_test.cu
  OPTIONS -Xcompiler=-O0)
set_target_properties(gpu_sim_tests PROPERTIES CUDA_ARCHITECTURES 75-virtual)
