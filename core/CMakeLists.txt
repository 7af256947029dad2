find_package(Eigen3 3.4 CONFIG REQUIRED)
find_package(hwy CONFIG REQUIRED)
find_package(OpenSubdiv MODULE REQUIRED)
find_package(OpenMP REQUIRED COMPONENTS CXX)

# The kernels keep vectors in structs, which sizeless vector types do not allow.
add_library(layerpot_hwy INTERFACE)
target_link_libraries(layerpot_hwy INTERFACE hwy::hwy)
target_compile_definitions(layerpot_hwy INTERFACE
  "HWY_DISABLED_TARGETS=(HWY_SSSE3|HWY_SVE|HWY_SVE2|HWY_SVE_256|HWY_SVE2_128|HWY_RVV)")
if(CMAKE_SYSTEM_PROCESSOR STREQUAL aarch64)
  # Highway's NEON code asks for this extension by a pragma, which GCC does not apply to the implicit
  # constructors of those structs. The kernels use none of its instructions.
  target_compile_options(layerpot_hwy INTERFACE $<BUILD_INTERFACE:-march=armv8-a+crypto>)
endif()

# Double-double arithmetic needs each operation rounded as it is written.
add_compile_options(-ffp-contract=off -fno-math-errno)

# Each may use only those before it, and says which in its own CMakeLists.txt.
foreach(folder runtime math quadrature geometry mesh contacts tree kernels kernels/laplace/flat
               kernels/laplace/far kernels/laplace/close kernels/laplace kernels/stokes evaluate
               kernels/laplace/quaternion boxes engine solve/tiles solve/tile_operators
               solve/operators solve/formulations solve solve/regions solve/stokes api)
  add_subdirectory(${folder})
endforeach()
