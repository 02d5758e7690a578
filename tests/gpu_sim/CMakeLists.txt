# Test equipment: built for this machine's processor, and never installed.
add_library(gpu_sim STATIC
  decode.cpp float_ops.cpp gpu_sim.cpp integer_ops.cpp memory.cpp memory_ops.cpp module.cpp
  runtime.cpp scheduler.cpp warp_ops.cpp)
mdlgbc_configure(gpu_sim)
target_compile_options(gpu_sim PRIVATE -march=native -frounding-math)
target_include_directories(gpu_sim SYSTEM PUBLIC ${CUDAToolkit_INCLUDE_DIRS})
target_link_libraries(gpu_sim PRIVATE fmt::fmt)
if(MDLGBC_SANITIZE)
  # It checks the kernels' accesses itself, and would be ten times slower under the sanitizers.
  target_compile_options(gpu_sim PRIVATE -fno-sanitize=all -O2)
endif()

mdlgbc_add_tests(gpu_sim_tests PREFIX "sim."
  SOURCES tests/faults_test.cu tests/libraries_test.cu tests/semantics_test.cu
  LIBRARIES gpu_sim)
set_target_properties(gpu_sim_tests PROPERTIES CUDA_ARCHITECTURES 75-virtual)
