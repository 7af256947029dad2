find_package(CLI11 CONFIG REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Threads REQUIRED)

add_subdirectory(ops)

add_library(layerpot_server
  backend.cc
  compute_queue.cc
  content_id.cc
  convert.cc
  evaluation.cc
  lru_cache.cc
  registry.cc
  server.cc
  service.cc
  upload.cc window.cc)
target_include_directories(layerpot_server PUBLIC ${PROJECT_SOURCE_DIR})
target_link_libraries(layerpot_server
  PUBLIC layerpot::core layerpot::proto absl::flat_hash_map absl::flat_hash_set absl::function_ref
         absl::statusor absl::strings absl::synchronization absl::time Threads::Threads
  PRIVATE layerpot::ops OpenSSL::Crypto)
add_library(layerpot::server ALIAS layerpot_server)

add_executable(layerpot-server main.cc flags.cc)
target_compile_definitions(layerpot-server PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot-server PRIVATE layerpot::ops layerpot::server CLI11::CLI11)
