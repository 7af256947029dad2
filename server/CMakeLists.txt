find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)

add_subdirectory(ops)

# All that answers a call, short of carrying it.
add_library(layerpot_handlers STATIC
  cache.cc
  call.cc
  catalog.cc
  content_id.cc
  convert.cc
  evaluation.cc
  handlers.cc
  layer.cc
  parsed_size.cc
  process_memory.cc
  registry.cc
  scheduler.cc
  solving.cc
  store.cc
  store_file.cc
  task.cc
  unknown_fields.cc
  upload.cc
  window.cc)
target_include_directories(layerpot_handlers PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_handlers
  PUBLIC layerpot_core_solve layerpot::proto absl::function_ref absl::statusor absl::strings Threads::Threads
  PRIVATE absl::cleanup absl::str_format OpenSSL::Crypto)

add_library(layerpot_server STATIC backend.cc server.cc service.cc)
target_link_libraries(layerpot_server PUBLIC layerpot_handlers absl::time PRIVATE layerpot::ops)
add_library(layerpot::server ALIAS layerpot_server)

add_executable(layerpot-server main.cc flags.cc)
target_compile_definitions(layerpot-server PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot-server PRIVATE layerpot::ops layerpot::server CLI11::CLI11)
