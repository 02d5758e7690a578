mdlgbc_add_group(mdlgbc_library reference audit.cpp backend.cpp competition.cpp step.cpp trace.cpp)
