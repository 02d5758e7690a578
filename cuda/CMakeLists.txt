if(MDLGBC_HAS_CUDA)
  target_sources(mdlgbc_library PRIVATE
    backend.cpp device.cpp eigenproblems.cpp grow.cpp
    cut_search.cu level.cu moments.cu neighbor_tree.cu neighbors.cu orders.cu predict.cu sort.cu)
  target_include_directories(mdlgbc_library SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  if(MDLGBC_WERROR)
    # A register spill in one of our kernels fails the build. CUB's kernels are CUB's affair.
    set_source_files_properties(cut_search.cu neighbor_tree.cu neighbors.cu orders.cu predict.cu
      TARGET_DIRECTORY mdlgbc_library PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)
  endif()
else()
  target_sources(mdlgbc_library PRIVATE absent.cpp)
  set_source_files_properties(absent.cpp TARGET_DIRECTORY mdlgbc_library
    PROPERTIES COMPILE_DEFINITIONS "MDLGBC_WHY_NO_CUDA=\"${MDLGBC_WHY_NO_CUDA}\"")
endif()
