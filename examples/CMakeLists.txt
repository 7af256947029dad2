find_package(fmt CONFIG REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

add_executable(cruller-slice cruller_slice.cc)
target_link_libraries(cruller-slice
  PRIVATE layerpot::client layerpot_output_file layerpot::plot fmt::fmt OpenMP::OpenMP_CXX)
# Lets the compiler vectorize the square roots of the plain Gauss sum.
target_compile_options(cruller-slice PRIVATE -fno-math-errno)

add_executable(field-lines field_lines.cc)
target_link_libraries(field-lines PRIVATE layerpot::client)

add_executable(sphere-gap sphere_gap.cc)
target_link_libraries(sphere-gap PRIVATE layerpot::core)
