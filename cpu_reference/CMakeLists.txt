target_sources(mdlgbc_library PRIVATE audit.cpp backend.cpp competition.cpp)
