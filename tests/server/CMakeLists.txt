layerpot_test(server_test SOURCES content_id_test.cc service_test.cc LIBRARIES layerpot::server)

# Without gRPC, so that ThreadSanitizer sees every lock.
layerpot_test(cache_test
  SOURCES cache_test.cc scheduling_test.cc store_test.cc unknown_fields_test.cc
  LIBRARIES layerpot_handlers)
# No code names the service's descriptor, which a test walks.
target_link_options(cache_test PRIVATE LINKER:--undefined=descriptor_table_layerpot_2fv1_2fservice_2eproto)

find_package(OpenSSL REQUIRED COMPONENTS Crypto)
include(${PROJECT_SOURCE_DIR}/tests/fuzz/fuzzer.cmake)
layerpot_fuzzer(requests SOURCES requests_fuzzer.cc LIBRARIES layerpot_handlers OPTIONS -max_len=2048)
layerpot_fuzzer(store SOURCES store_fuzzer.cc LIBRARIES layerpot_handlers OpenSSL::Crypto OPTIONS -max_len=2048)

add_subdirectory(ops)
