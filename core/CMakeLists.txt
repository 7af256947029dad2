add_library(layerpot_core INTERFACE)
target_include_directories(layerpot_core INTERFACE ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_core INTERFACE absl::status absl::statusor)
add_library(layerpot::core ALIAS layerpot_core)
