# The plain structs that the engine and the client library both take and return.
add_library(layerpot_types INTERFACE)
target_sources(layerpot_types INTERFACE FILE_SET HEADERS BASE_DIRS include
  FILES include/layerpot/field.h include/layerpot/operator.h include/layerpot/problem.h
        include/layerpot/solve.h include/layerpot/surface.h)
target_compile_features(layerpot_types INTERFACE cxx_std_20)
