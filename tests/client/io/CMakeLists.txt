layerpot_test(io_test
  SOURCES expression_test.cc fastcap_test.cc files_test.cc gmsh_test.cc meshes_test.cc npy_test.cc
          obj_test.cc patran_test.cc regions_test.cc sources_test.cc tables_test.cc
          vtk_test.cc
  LIBRARIES layerpot::io absl::strings)
