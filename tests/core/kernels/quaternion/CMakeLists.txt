layerpot_test(quaternion_test
  SOURCES basis_test.cc closed_surface_test.cc moments_test.cc patch_test.cc
  LIBRARIES layerpot_core_test_support layerpot_core_quaternion)
