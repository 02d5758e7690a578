mdlgbc_add_group(mdlgbc_library reference audit.cpp backend.cpp competition.cpp descent.cpp trace.cpp)
