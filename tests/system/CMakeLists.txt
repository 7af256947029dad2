add_library(layerpot_deployment STATIC deployment.cc)
target_link_libraries(layerpot_deployment PUBLIC layerpot_process layerpot::client absl::strings)
target_compile_definitions(layerpot_deployment PUBLIC
  LAYERPOT_CLI="$<TARGET_FILE:layerpot>" LAYERPOT_SERVER="$<TARGET_FILE:layerpot-server>"
  PRIVATE LAYERPOT_HAPROXY_CONFIG="${PROJECT_SOURCE_DIR}/deploy/haproxy.cfg")
add_dependencies(layerpot_deployment layerpot layerpot-server)

layerpot_test(system_test
  SOURCES operation_test.cc raw_call.cc security_test.cc
  LIBRARIES layerpot_deployment layerpot::proto)

add_executable(layerpot-replica-bench replica_bench.cc)
target_link_libraries(layerpot-replica-bench PRIVATE layerpot_deployment absl::str_format)
