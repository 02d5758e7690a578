if(MDLGBC_HAS_CUDA)
  # Only these files are told of the toolkit, so adding CUDA to a build compiles no others again.
  list(TRANSFORM CUDAToolkit_INCLUDE_DIRS PREPEND -isystem OUTPUT_VARIABLE toolkit)
  mdlgbc_add_group(mdlgbc_library cuda
    backend.cpp runtime/device.cpp runtime/memory.cpp runtime/pool.cpp runtime/slices.cpp
    runtime/repeat.cpp runtime/stream.cpp
    grow/capacity.cpp grow/grow.cpp grow/principal_axes.cpp predict/mixture.cpp
    predict/predict.cpp refine/network.cpp refine/refiner.cpp OPTIONS ${toolkit})
  # A register spill in any kernel fails the build.
  set(spills "")
  if(MDLGBC_WERROR)
    set(spills -Xptxas=--warn-on-spills)
  endif()
  mdlgbc_add_group(mdlgbc_library kernels
    grow/cut_bounds.cu grow/cut_evaluation.cu grow/cut_search.cu grow/matrices.cu grow/orders.cu
    grow/points.cu grow/sort.cu neighbors/product.cu neighbors/tree.cu neighbors/neighbors.cu
    neighbors/row_gaps.cu neighbors/shortlists.cu predict/costs.cu predict/embedding.cu
    OPTIONS ${spills})
  mdlgbc_add_group(mdlgbc_library refine
    refine/curving.cu refine/spread.cu refine/step.cu OPTIONS ${spills})
  # Left to itself, ptxas spills in CUB's scan on sm_86 and sm_89, to fit more blocks at once.
  mdlgbc_add_group(mdlgbc_library scans
    grow/level.cu grow/moments.cu OPTIONS ${spills} -Xptxas=--minnctapersm=1)
else()
  target_sources(mdlgbc_library PRIVATE absent.cpp)
  set_source_files_properties(absent.cpp TARGET_DIRECTORY mdlgbc_library
    PROPERTIES COMPILE_DEFINITIONS "MDLGBC_WHY_NO_CUDA=\"${MDLGBC_WHY_NO_CUDA}\"")
endif()
