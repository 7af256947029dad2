find_package(CLI11 CONFIG REQUIRED)
find_package(gRPC CONFIG REQUIRED)
find_package(OpenSSL REQUIRED COMPONENTS Crypto)
find_package(Protobuf MODULE REQUIRED)
find_package(Threads REQUIRED)

# Each may use only those before it.
add_subdirectory(ops)
add_subdirectory(cache)
add_subdirectory(scheduling)
add_subdirectory(rpc)
add_subdirectory(store)
add_subdirectory(jobs)

layerpot_folder(layerpot_server
  SOURCES backend.cc server.cc
  USES absl::statusor absl::time
  PRIVATELY layerpot_server_jobs layerpot_server_ops)
add_library(layerpot::server ALIAS layerpot_server)

add_executable(layerpot-server main.cc flags.cc)
target_compile_definitions(layerpot-server PRIVATE LAYERPOT_VERSION="${PROJECT_VERSION}")
target_link_libraries(layerpot-server PRIVATE layerpot_server layerpot_server_ops CLI11::CLI11)
