layerpot_test(server_test
  SOURCES content_id_test.cc registry_test.cc scheduling_test.cc service_test.cc
  LIBRARIES layerpot::server)
