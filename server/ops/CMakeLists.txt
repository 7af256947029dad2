# What an operator meets: ports, credentials, health, metrics, logs and the limits of a container.
find_package(OpenMP REQUIRED COMPONENTS CXX)
find_package(PkgConfig REQUIRED)
# Its CMake package would also ask for libcurl, which only the push gateway needs.
pkg_check_modules(PROMETHEUS REQUIRED IMPORTED_TARGET prometheus-cpp-core)

# gRPC serves health, but shows neither its messages to a probe nor its descriptor to reflection.
find_path(GRPC_PROTO_DIR grpc/health/v1/health.proto PATHS /usr/share/grpc-proto REQUIRED)
set(health ${CMAKE_CURRENT_BINARY_DIR}/grpc/health/v1/health.pb)
add_custom_command(
  OUTPUT ${health}.cc ${health}.h
  COMMAND protobuf::protoc -I ${GRPC_PROTO_DIR} --cpp_out=. grpc/health/v1/health.proto
  COMMENT "Generating the health messages"
  VERBATIM)

layerpot_folder(layerpot_server_ops
  SOURCES ${health}.cc affinity.cc call_monitor.cc container.cc exposure.cc guard.cc health_check.cc
          http_page.cc listener.cc log.cc metrics.cc
  USES layerpot::transport gRPC::grpc++ gRPC::grpc++_reflection absl::statusor absl::strings
       absl::synchronization absl::time
  PRIVATELY layerpot::proto absl::cleanup absl::str_format OpenMP::OpenMP_CXX OpenSSL::Crypto
            PkgConfig::PROMETHEUS)
set_source_files_properties(${health}.cc PROPERTIES SKIP_UNITY_BUILD_INCLUSION ON)
target_include_directories(layerpot_server_ops SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})

# No code names the service's descriptor, so the linker would leave it out. Reflection serves it, and
# the metrics take their labels from it.
target_link_options(layerpot_server_ops INTERFACE
  LINKER:--undefined=descriptor_table_layerpot_2fv1_2fservice_2eproto)
