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

# mdlgbc_add_group(TARGET GROUP FILES... [OPTIONS ...]) adds C++ or CUDA sources that are compiled
# as one, so that headers are read and templates made once for all. That takes longer than most of
# our files do. No two of them may have a private name in common.
# CMake's own unity builds take no options for a group, and no CUDA before 3.31.
function(mdlgbc_add_group target group)
  cmake_parse_arguments(arg "" "" OPTIONS ${ARGN})
  list(TRANSFORM arg_UNPARSED_ARGUMENTS PREPEND ${CMAKE_CURRENT_SOURCE_DIR}/ OUTPUT_VARIABLE files)
  if(MDLGBC_UNITY)
    list(GET files 0 first)
    cmake_path(GET first EXTENSION extension)
    list(TRANSFORM files REPLACE ".+" "#include \"\\0\"\n")
    string(JOIN "" content ${files})
    set(files ${CMAKE_CURRENT_BINARY_DIR}/${target}_${group}${extension})
    file(CONFIGURE OUTPUT ${files} CONTENT "${content}")
  endif()
  target_sources(${target} PRIVATE ${files})
  set_source_files_properties(${files} TARGET_DIRECTORY ${target}
    PROPERTIES COMPILE_OPTIONS "${arg_OPTIONS}")
endfunction()

# Sets `out` to an option that lowers an optimised build's level, and never raises another's.
function(mdlgbc_at_most level out)
  set(${out} "" PARENT_SCOPE)
  if(CMAKE_CXX_FLAGS_RELEASE MATCHES -O3)
    set(${out} $<$<CONFIG:Release>:${level}> PARENT_SCOPE)
  endif()
endfunction()
# Code without numeric loops gains nothing from -O3, and code that only prints little from -O1.
mdlgbc_at_most(-O2 MDLGBC_FOR_TEXT)
mdlgbc_at_most(-Og MDLGBC_FOR_PRINTING)
if(MDLGBC_SANITIZE)
  # Under the sanitizers this halves its compile time, and its tests take about as long.
  set(MDLGBC_FOR_TEXT -Og)
  set(MDLGBC_FOR_PRINTING -Og)
endif()
