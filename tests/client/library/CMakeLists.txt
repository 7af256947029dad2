layerpot_test(client_test
  SOURCES client_test.cc field_problem_test.cc proxy_test.cc replicas_test.cc
  LIBRARIES layerpot::client layerpot::server layerpot::proto layerpot::transport)
