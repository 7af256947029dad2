find_package(Threads REQUIRED)

add_library(layerpot_client
  client.cc
  connection.cc
  convert.cc
  discovery.cc
  dispatcher.cc
  evaluate_call.cc
  job.cc
  remote.cc
  replica_set.cc
  retry.cc
  scope.cc
  solve_call.cc
  upload.cc)
target_include_directories(layerpot_client PUBLIC include PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_client
  PUBLIC absl::status absl::statusor absl::time
  PRIVATE layerpot::proto layerpot::transport absl::cleanup absl::function_ref absl::hash
          absl::strings absl::synchronization Threads::Threads)
add_library(layerpot::client ALIAS layerpot_client)
