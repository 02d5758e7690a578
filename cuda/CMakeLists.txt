if(MDLGBC_HAS_CUDA)
  mdlgbc_add_group(mdlgbc_library cuda
    arena.cpp backend.cpp capacity.cpp device.cpp grow.cpp mixture.cpp principal_axes.cpp)
  # A register spill in one of our kernels fails the build. CUB's kernels are CUB's affair.
  set(spills "")
  if(MDLGBC_WERROR)
    set(spills -Xptxas=--warn-on-spills)
  endif()
  mdlgbc_add_cuda_group(mdlgbc_library cuts "${spills}"
    cut_bounds.cu cut_evaluation.cu cut_search.cu matrices.cu orders.cu sort.cu)
  mdlgbc_add_cuda_group(mdlgbc_library searches "${spills}"
    neighbor_product.cu neighbor_tree.cu neighbors.cu predict.cu row_gaps.cu)
  mdlgbc_add_cuda_group(mdlgbc_library scans "" level.cu moments.cu)
  target_include_directories(mdlgbc_library SYSTEM PRIVATE ${CUDAToolkit_INCLUDE_DIRS})
else()
  target_sources(mdlgbc_library PRIVATE absent.cpp)
  set_source_files_properties(absent.cpp TARGET_DIRECTORY mdlgbc_library
    PROPERTIES COMPILE_DEFINITIONS "MDLGBC_WHY_NO_CUDA=\"${MDLGBC_WHY_NO_CUDA}\"")
endif()
