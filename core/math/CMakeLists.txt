# Vectors, matrices, double-doubles and solid harmonics.
layerpot_folder(layerpot_core_math
  SOURCES dense_solve.cc
  KERNELS elimination.cc harmonics.cc lane_totals.cc matrix.cc triangle_moments.cc
  PRIVATELY $<BUILD_INTERFACE:Eigen3::Eigen> layerpot_hwy)
target_compile_definitions(layerpot_core_math PRIVATE EIGEN_DONT_PARALLELIZE)
