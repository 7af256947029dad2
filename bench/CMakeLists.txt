find_package(CLI11 CONFIG REQUIRED)
find_package(Eigen3 3.4 CONFIG REQUIRED)

add_executable(layerpot-bench capacitance.cc conductors.cc dense.cc fastcap2.cc flat_meshes.cc
               fmm3d.cc harness.cc kernels.cc main.cc operators.cc problem.cc products.cc
               report.cc service.cc solver.cc)
target_link_libraries(layerpot-bench
  PRIVATE layerpot::client layerpot::io layerpot::proto layerpot_core_evaluate layerpot_process
          layerpot::plot layerpot_core_laplace CLI11::CLI11 Eigen3::Eigen ${CMAKE_DL_LIBS})
target_compile_definitions(layerpot-bench PRIVATE
  LAYERPOT_CLI="$<TARGET_FILE:layerpot>" LAYERPOT_SERVER="$<TARGET_FILE:layerpot-server>"
  LAYERPOT_SOURCE_DIR="${PROJECT_SOURCE_DIR}"
  LAYERPOT_FASTCAP2_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/fastcap2_baseline.py"
  LAYERPOT_FMM3D_SCRIPT="${CMAKE_CURRENT_SOURCE_DIR}/fmm3d_baseline.py")
add_dependencies(layerpot-bench layerpot layerpot-server)

find_package(fmt CONFIG REQUIRED)
add_executable(layerpot-bench-readers readers.cc)
target_link_libraries(layerpot-bench-readers PRIVATE layerpot::io fmt::fmt)

add_executable(layerpot-bench-meshes meshes.cc)
target_link_libraries(layerpot-bench-meshes PRIVATE layerpot_core_engine)
