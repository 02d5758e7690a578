# Each of these includes itself once for every instruction set.
target_sources(mdlgbc_library PRIVATE
  descent.cpp neighbor_product.cpp neighbor_search.cpp passes.cpp predict.cpp)
mdlgbc_add_group(mdlgbc_library cpu
  backend.cpp ball_blocks.cpp ball_rows.cpp cut_search.cpp grow.cpp neighbor_tree.cpp neighbors.cpp nonzeros.cpp
  orders.cpp principal_axis.cpp proxies.cpp sort.cpp)
target_link_libraries(mdlgbc_library PRIVATE hwy::hwy)
# Highway builds the vector code for AVX-512, AVX2, SSE4 and plain x86-64, and picks at run time.
target_compile_definitions(mdlgbc_library PUBLIC $<BUILD_INTERFACE:HWY_DISABLED_TARGETS=HWY_SSSE3>)
