# Each of these includes itself once for every instruction set.
set(vector_files descent.cpp neighbor_product.cpp neighbor_search.cpp passes.cpp predict.cpp)
target_sources(mdlgbc_library PRIVATE ${vector_files})
mdlgbc_add_group(mdlgbc_library cpu
  backend.cpp ball_blocks.cpp ball_rows.cpp cut_search.cpp grow.cpp neighbor_tree.cpp neighbors.cpp nonzeros.cpp
  orders.cpp principal_axis.cpp proxies.cpp sort.cpp)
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
set(MDLGBC_VECTOR_SETS "HWY_DISABLED_TARGETS=(${unused})" CACHE INTERNAL "")
set_source_files_properties(${vector_files} TARGET_DIRECTORY mdlgbc_library
  PROPERTIES COMPILE_DEFINITIONS ${MDLGBC_VECTOR_SETS})
