# find_package, with an error that names the package to install.
macro(mdlgbc_require package debian_package)
  find_package(${package} ${ARGN} QUIET)
  if(NOT ${package}_FOUND)
    message(FATAL_ERROR
      "mdlgbc needs ${package}. On Debian or Ubuntu: sudo apt-get install ${debian_package}")
  endif()
endmacro()

mdlgbc_require(Eigen3 libeigen3-dev 3.4 CONFIG)
mdlgbc_require(fmt libfmt-dev CONFIG)
mdlgbc_require(nlohmann_json nlohmann-json3-dev CONFIG)
mdlgbc_require(TBB libtbb-dev CONFIG)
mdlgbc_require(hwy libhwy-dev CONFIG)
