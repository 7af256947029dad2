layerpot_test(ops_test SOURCES ops_test.cc LIBRARIES layerpot_server_ops)
