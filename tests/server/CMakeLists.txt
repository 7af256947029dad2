layerpot_test(server_test SOURCES service_test.cc LIBRARIES layerpot::server layerpot_server_rpc)

# These make no gRPC calls, so ThreadSanitizer sees every lock. One program compiles fastest.
layerpot_test(server_parts_test
  SOURCES cache/cache_test.cc cache/content_id_test.cc cache/turnover_test.cc
          jobs/field_solving_test.cc jobs/handlers_test.cc jobs/registry_test.cc
          rpc/unknown_fields_test.cc scheduling/scheduling_test.cc store/store_test.cc
  LIBRARIES layerpot_server_jobs)
# No code names the service's descriptor, which a test walks.
target_link_options(server_parts_test PRIVATE
  LINKER:--undefined=descriptor_table_layerpot_2fv1_2fservice_2eproto)

find_package(OpenSSL REQUIRED COMPONENTS Crypto)
include(${PROJECT_SOURCE_DIR}/tests/fuzz/fuzzer.cmake)
layerpot_fuzzer(requests
  SOURCES jobs/requests_fuzzer.cc LIBRARIES layerpot_server_jobs OPTIONS -max_len=2048)
layerpot_fuzzer(store
  SOURCES store/store_fuzzer.cc LIBRARIES layerpot_server_store OpenSSL::Crypto OPTIONS -max_len=2048)

add_subdirectory(ops)
