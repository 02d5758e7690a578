# What CUDA Toolkit and what GPUs this machine has.

# Sets `out` to the architectures of the GPUs that are present, such as 89.
function(mdlgbc_present_cards out)
  execute_process(COMMAND nvidia-smi --query-gpu=compute_cap --format=csv,noheader
    OUTPUT_VARIABLE listed RESULT_VARIABLE status ERROR_QUIET TIMEOUT 60)
  set(cards "")
  if(status EQUAL 0)
    string(REGEX MATCHALL "[0-9]+\\.[0-9]" cards "${listed}")
    string(REPLACE "." "" cards "${cards}")
  endif()
  set(${out} "${cards}" PARENT_SCOPE)
endfunction()

# Sets `out` to why this nvcc cannot build the back end, or to nothing if it can.
function(mdlgbc_toolkit_problem nvcc out)
  set(${out} "" PARENT_SCOPE)
  execute_process(COMMAND ${nvcc} --version OUTPUT_VARIABLE version ERROR_QUIET)
  if(NOT version MATCHES "release ([0-9]+\\.[0-9]+)")
    set(${out} "${nvcc} does not run" PARENT_SCOPE)
    return()
  elseif(CMAKE_MATCH_1 VERSION_LESS 12.4)
    set(${out} "${nvcc} is CUDA ${CMAKE_MATCH_1}, and 12.4 or later is needed" PARENT_SCOPE)
    return()
  endif()
  # Each toolkit refuses host compilers that are newer than it is.
  set(probe ${CMAKE_CURRENT_BINARY_DIR}/CMakeFiles/toolkit_probe.cu)
  file(WRITE ${probe} "#include <cmath>\n__global__ void probe() {}\n")
  set(host "")
  if(CMAKE_CUDA_HOST_COMPILER)
    set(host -ccbin ${CMAKE_CUDA_HOST_COMPILER})
  elseif(DEFINED ENV{CUDAHOSTCXX})
    set(host -ccbin $ENV{CUDAHOSTCXX})
  endif()
  separate_arguments(flags UNIX_COMMAND "${CMAKE_CUDA_FLAGS} $ENV{CUDAFLAGS}")
  execute_process(COMMAND ${nvcc} ${host} ${flags} -std=c++20 -c ${probe} -o ${probe}.o
    RESULT_VARIABLE status OUTPUT_VARIABLE said ERROR_VARIABLE said)
  if(NOT status EQUAL 0)
    string(REGEX MATCH "(error|fatal)[^\n]*" said "${said}")
    string(REGEX REPLACE "[^-A-Za-z0-9 .,:+/_=!]" "" said "${said}")
    set(${out} "${nvcc} cannot compile here, perhaps for want of an older g++ in CUDAHOSTCXX: ${said}"
      PARENT_SCOPE)
  endif()
endfunction()

# Sets `out` to machine code for each of `cards` that this nvcc knows, and `unknown` to the others.
# The PTX for Turing is what the simulator runs, and what the driver compiles for any other card.
function(mdlgbc_architectures nvcc cards out unknown)
  execute_process(COMMAND ${nvcc} --list-gpu-code OUTPUT_VARIABLE known)
  set(chosen 75)
  set(others "")
  list(REMOVE_DUPLICATES cards)
  foreach(card IN LISTS cards)
    if(card LESS_EQUAL 75)
      continue()
    elseif("${known}\n" MATCHES "sm_${card}\n")
      list(APPEND chosen ${card}-real)
    else()
      list(APPEND others ${card})
    endif()
  endforeach()
  set(${out} "${chosen}" PARENT_SCOPE)
  set(${unknown} "${others}" PARENT_SCOPE)
endfunction()
