layerpot_test(mesh_test
  SOURCES meshes.cc pitfalls_test.cc repair_test.cc smooth_reference.cc smooth_test.cc
  LIBRARIES layerpot_core_test_support layerpot_core_mesh layerpot::io)
set_source_files_properties(smooth_reference.cc PROPERTIES COMPILE_OPTIONS $<$<CONFIG:Release>:-O2>)
