find_package(fmt CONFIG REQUIRED)

add_library(layerpot_experiments STATIC
  fit_study.cc lab.cc layer_study.cc slice.cc slice_study.cc table.cc)
target_include_directories(layerpot_experiments PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_experiments
  PUBLIC layerpot::client layerpot::plot layerpot::server fmt::fmt)

add_executable(reproduce main.cc)
target_link_libraries(reproduce PRIVATE layerpot_experiments layerpot::io absl::strings)
