layerpot_test(api_test SOURCES core_test.cc field_problem_test.cc LIBRARIES layerpot::core)
