layerpot_test(client_test SOURCES client_test.cc LIBRARIES layerpot::client layerpot::server)
