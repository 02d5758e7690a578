# Gives one of our own targets the project's language settings.
function(mdlgbc_configure target)
  set_target_properties(${target} PROPERTIES
    CXX_STANDARD 20 CXX_EXTENSIONS OFF POSITION_INDEPENDENT_CODE ON
    CXX_VISIBILITY_PRESET hidden VISIBILITY_INLINES_HIDDEN ON)
  target_include_directories(${target} PRIVATE ${PROJECT_SOURCE_DIR})
  # A fused multiply-add rounds once where the other back ends round twice, so none is implied.
  set(options -ffp-contract=off -fno-math-errno -Wall -Wextra -Wno-missing-field-initializers)
  if(MDLGBC_WERROR)
    list(APPEND options -Werror)
  endif()
  if(MDLGBC_SANITIZE)
    set(sanitizers -fsanitize=address,undefined -fno-sanitize-recover=all)
    list(APPEND options ${sanitizers} -D_GLIBCXX_ASSERTIONS)
    target_link_options(${target} PUBLIC ${sanitizers})
  endif()
  target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CXX>:${options}>")
  if(MDLGBC_HAS_CUDA)
    set_target_properties(${target} PROPERTIES CUDA_VISIBILITY_PRESET hidden)
    set(cuda_options --fmad=false --expt-relaxed-constexpr --extended-lambda --no-compress
      -Xcompiler=-ffp-contract=off,-Wall)
    if(CMAKE_VERSION VERSION_LESS 3.25.2)
      list(APPEND cuda_options -std=c++20)
    else()
      set_target_properties(${target} PROPERTIES CUDA_STANDARD 20)
    endif()
    if(MDLGBC_WERROR)
      list(APPEND cuda_options -Werror=all-warnings -Xcompiler=-Werror)
    endif()
    if(MDLGBC_SANITIZE)
      list(APPEND cuda_options -Xcompiler=-fsanitize=address,-fsanitize=undefined)
    endif()
    target_compile_options(${target} PRIVATE "$<$<COMPILE_LANGUAGE:CUDA>:${cuda_options}>")
  endif()
  if(CMAKE_CXX_COMPILER_ID STREQUAL GNU AND CMAKE_CXX_COMPILER_VERSION VERSION_LESS 13)
    # GCC 12 warns falsely inside std::string (its bug 105329).
    target_compile_options(${target} PRIVATE $<$<COMPILE_LANGUAGE:CXX>:-Wno-restrict>)
  endif()
endfunction()

# mdlgbc_add_cuda_group(TARGET GROUP OPTIONS FILES...) is the next for CUDA, which CMake groups only
# from 3.31 on. nvcc takes longer over its headers than over most of our files.
function(mdlgbc_add_cuda_group target group options)
  list(TRANSFORM ARGN PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE files)
  if(MDLGBC_UNITY)
    list(TRANSFORM files REPLACE ".+" "#include \"\\0\"\n")
    string(JOIN "" content ${files})
    set(files ${CMAKE_CURRENT_BINARY_DIR}/${group}.cu)
    file(CONFIGURE OUTPUT ${files} CONTENT "${content}")
  endif()
  target_sources(${target} PRIVATE ${files})
  set_source_files_properties(${files} TARGET_DIRECTORY ${target} PROPERTIES COMPILE_OPTIONS "${options}")
endfunction()

# mdlgbc_add_group(TARGET GROUP FILES...) adds sources that are compiled as one, so that the standard
# headers are read once for all. No two of them may have a private name in common.
function(mdlgbc_add_group target group)
  target_sources(${target} PRIVATE ${ARGN})
  set_target_properties(${target} PROPERTIES UNITY_BUILD ${MDLGBC_UNITY} UNITY_BUILD_MODE GROUP)
  set_source_files_properties(${ARGN} TARGET_DIRECTORY ${target} PROPERTIES UNITY_GROUP ${group})
endfunction()
