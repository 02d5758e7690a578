function(mdlgbc_missing package debian_package)
  message(FATAL_ERROR
    "mdlgbc needs ${package}. On Debian or Ubuntu: sudo apt-get install ${debian_package}")
endfunction()

# find_package, with an error that names the package to install.
macro(mdlgbc_require package debian_package)
  find_package(${package} ${ARGN} QUIET)
  if(NOT ${package}_FOUND)
    mdlgbc_missing(${package} ${debian_package})
  endif()
endmacro()

mdlgbc_require(Eigen3 libeigen3-dev 3.4 CONFIG)
mdlgbc_require(fmt libfmt-dev CONFIG)
mdlgbc_require(nlohmann_json nlohmann-json3-dev CONFIG)
mdlgbc_require(TBB libtbb-dev CONFIG)
mdlgbc_require(hwy libhwy-dev CONFIG)

# It comes without a CMake package.
find_library(UTF8PROC_LIBRARY utf8proc)
find_path(UTF8PROC_INCLUDE_DIR utf8proc.h)
if(NOT UTF8PROC_LIBRARY OR NOT UTF8PROC_INCLUDE_DIR)
  mdlgbc_missing(utf8proc libutf8proc-dev)
endif()
