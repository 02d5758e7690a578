if(MDLGBC_HAS_CUDA)
  # Only these files are told of the toolkit, so adding CUDA to a build compiles no others again.
  list(TRANSFORM CUDAToolkit_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE toolkit)
  mdlgbc_add_group(mdlgbc_library cuda
    arena.cpp backend.cpp capacity.cpp device.cpp grow.cpp mixture.cpp principal_axes.cpp
    refiner.cpp spares.cpp
    OPTIONS ${toolkit})
  # A register spill in one of our kernels fails the build. CUB's kernels are CUB's affair.
  set(spills "")
  if(MDLGBC_WERROR)
    set(spills -Xptxas=--warn-on-spills)
  endif()
  mdlgbc_add_group(mdlgbc_library kernels
    cut_bounds.cu cut_evaluation.cu cut_search.cu matrices.cu orders.cu sort.cu
    neighbor_product.cu neighbor_tree.cu neighbors.cu predict.cu row_gaps.cu shortlists.cu
    OPTIONS ${spills})
  mdlgbc_add_group(mdlgbc_library descent curving.cu descent_passes.cu spread.cu OPTIONS ${spills})
  mdlgbc_add_group(mdlgbc_library scans level.cu moments.cu)
else()
  target_sources(mdlgbc_library PRIVATE absent.cpp)
  set_source_files_properties(absent.cpp TARGET_DIRECTORY mdlgbc_library
    PROPERTIES COMPILE_DEFINITIONS "MDLGBC_WHY_NO_CUDA=\"${MDLGBC_WHY_NO_CUDA}\"")
endif()
