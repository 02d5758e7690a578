mdlgbc_require(Python python3-dev 3.11 COMPONENTS Interpreter Development.Module)
execute_process(COMMAND ${Python_EXECUTABLE} -m nanobind --cmake_dir
  OUTPUT_VARIABLE nanobind_ROOT OUTPUT_STRIP_TRAILING_WHITESPACE)
find_package(nanobind CONFIG REQUIRED)

nanobind_add_module(_core NB_SUPPRESS_WARNINGS)
mdlgbc_add_group(_core bindings bindings.cpp export.cpp study.cpp tables.cpp)
mdlgbc_configure(_core)
target_link_libraries(_core PRIVATE mdlgbc fmt::fmt)

if(SKBUILD)
  install(TARGETS _core DESTINATION mdlgbc)
  install(TARGETS mdlgbc_cli DESTINATION mdlgbc/bin)
  install(PROGRAMS command.py DESTINATION ${SKBUILD_SCRIPTS_DIR} RENAME mdlgbc)
else()
  # A package that can be imported from the build folder.
  set(package ${PROJECT_BINARY_DIR}/python/mdlgbc)
  set_target_properties(_core PROPERTIES LIBRARY_OUTPUT_DIRECTORY ${package})
  file(MAKE_DIRECTORY ${package})
  # With CONFIGURE_DEPENDS, Ninja would always report work to do. So the folder is watched.
  file(GLOB sources mdlgbc/*.py mdlgbc/*.pyi mdlgbc/py.typed)
  set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${CMAKE_CURRENT_SOURCE_DIR}/mdlgbc)
  foreach(source IN LISTS sources)
    cmake_path(GET source FILENAME name)
    file(CREATE_LINK ${source} ${package}/${name} SYMBOLIC)
  endforeach()
endif()
