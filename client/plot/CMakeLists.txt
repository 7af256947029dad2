find_package(fmt CONFIG REQUIRED)
find_package(PkgConfig REQUIRED)
pkg_check_modules(Cairo REQUIRED IMPORTED_TARGET cairo)

add_library(layerpot_plot STATIC axis.cc canvas.cc color_map.cc heatmap.cc layout.cc line_chart.cc
            streamlines.cc)
target_include_directories(layerpot_plot PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_plot
  PUBLIC absl::status absl::statusor
  PRIVATE fmt::fmt PkgConfig::Cairo)
add_library(layerpot::plot ALIAS layerpot_plot)
