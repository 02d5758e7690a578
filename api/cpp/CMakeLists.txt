mdlgbc_add_group(mdlgbc_library api
  automatic.cpp classifier.cpp devices.cpp estimates.cpp study.cpp OPTIONS ${MDLGBC_FOR_TEXT})
target_include_directories(mdlgbc_library PUBLIC
  $<BUILD_INTERFACE:${CMAKE_CURRENT_SOURCE_DIR}/include>)
target_compile_definitions(mdlgbc_library PRIVATE MDLGBC_VERSION="${PROJECT_VERSION}")

# What users link.
add_library(mdlgbc INTERFACE)
add_library(mdlgbc::mdlgbc ALIAS mdlgbc)
target_link_libraries(mdlgbc INTERFACE mdlgbc_library)
if(MDLGBC_HAS_CUDA)
  # The static runtime looks for the driver only when it is first called.
  target_link_libraries(mdlgbc INTERFACE CUDA::cudart_static)
endif()
