layerpot_test(api_test SOURCES core_test.cc LIBRARIES layerpot::core)
