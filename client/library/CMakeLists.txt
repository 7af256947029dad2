find_package(Threads REQUIRED)

add_library(layerpot_client STATIC
  client.cc
  connection.cc
  convert.cc
  discovery.cc
  dispatcher.cc
  evaluate_call.cc
  job.cc
  operator_call.cc
  problem_upload.cc
  remote.cc
  replica_set.cc
  retry.cc
  scope.cc
  solve_call.cc
  upload.cc)
target_sources(layerpot_client PUBLIC FILE_SET HEADERS BASE_DIRS include
  FILES include/layerpot/client.h include/layerpot/options.h)
target_include_directories(layerpot_client PRIVATE ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_client
  PUBLIC layerpot_types absl::status absl::statusor absl::time
  PRIVATE layerpot::proto layerpot::transport absl::cleanup absl::function_ref absl::hash
          absl::strings absl::synchronization Threads::Threads)
add_library(layerpot::client ALIAS layerpot_client)
