# Each of these includes itself once for every instruction set.
set(vector_files simd.cpp neighbors/product.cpp neighbors/search.cpp predict/predict.cpp refine/step.cpp)
target_sources(mdlgbc_library PRIVATE ${vector_files})
mdlgbc_add_group(mdlgbc_library cpu
  backend.cpp neighbors/proxies.cpp neighbors/row_gaps.cpp neighbors/tree.cpp
  predict/dense.cpp predict/mixture.cpp
  grow/ball_rows.cpp grow/cut_search.cpp grow/grow.cpp grow/nonzeros.cpp grow/orders.cpp
  grow/principal_axes.cpp grow/sort.cpp)
target_link_libraries(mdlgbc_library PRIVATE hwy::hwy)

# Highway builds the vector code for AVX-512, AVX2, SSE4 and plain x86-64, and picks at run time.
set(unused HWY_SSSE3)
if(MDLGBC_FOR_THIS_MACHINE AND EXISTS /proc/cpuinfo)
  file(STRINGS /proc/cpuinfo flags REGEX "^flags" LIMIT_COUNT 1)
  if(flags MATCHES " avx2")
    string(APPEND unused +HWY_SSE4)
  endif()
  if(NOT flags MATCHES " avx512f")
    string(APPEND unused +HWY_AVX3)
  endif()
endif()
if(MDLGBC_SANITIZE)
  # The source is the same for all, and the sanitizers see it at three widths without this one.
  set(unused HWY_SSSE3+HWY_SSE4)
endif()
set(MDLGBC_VECTOR_SETS "HWY_DISABLED_TARGETS=(${unused})" CACHE INTERNAL "")
set_source_files_properties(${vector_files} TARGET_DIRECTORY mdlgbc_library
  PROPERTIES COMPILE_DEFINITIONS ${MDLGBC_VECTOR_SETS})
