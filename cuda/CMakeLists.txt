if(MDLGBC_HAS_CUDA)
  set(kernels
    cut_bounds.cu cut_evaluation.cu cut_search.cu matrices.cu neighbor_product.cu neighbor_tree.cu
    neighbors.cu orders.cu predict.cu row_gaps.cu sort.cu)
  mdlgbc_add_group(mdlgbc_library cuda
    arena.cpp backend.cpp capacity.cpp device.cpp grow.cpp mixture.cpp principal_axes.cpp)
  target_sources(mdlgbc_library PRIVATE level.cu moments.cu ${kernels})
  target_include_directories(mdlgbc_library SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
  if(MDLGBC_WERROR)
    # A register spill in one of our kernels fails the build. CUB's kernels are CUB's affair.
    set_source_files_properties(${kernels}
      TARGET_DIRECTORY mdlgbc_library PROPERTIES COMPILE_OPTIONS -Xptxas=--warn-on-spills)
  endif()
else()
  target_sources(mdlgbc_library PRIVATE absent.cpp)
  set_source_files_properties(absent.cpp TARGET_DIRECTORY mdlgbc_library
    PROPERTIES COMPILE_DEFINITIONS "MDLGBC_WHY_NO_CUDA=\"${MDLGBC_WHY_NO_CUDA}\"")
endif()
