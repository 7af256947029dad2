layerpot_test(server_test SOURCES content_id_test.cc service_test.cc LIBRARIES layerpot::server)

# Without gRPC, so that ThreadSanitizer sees every lock.
layerpot_test(cache_test SOURCES cache_test.cc scheduling_test.cc LIBRARIES layerpot_handlers)
