find_package(Threads REQUIRED)

add_library(layerpot_client
  client.cc
  connection.cc
  convert.cc
  evaluate_call.cc
  remote.cc
  upload.cc)
target_include_directories(layerpot_client PUBLIC include PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_client
  PUBLIC absl::status absl::statusor absl::time
  PRIVATE layerpot::proto absl::cleanup absl::function_ref absl::strings Threads::Threads)
add_library(layerpot::client ALIAS layerpot_client)
