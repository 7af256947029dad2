layerpot_test(ops_test SOURCES ops_test.cc LIBRARIES layerpot::ops)
