# Laplace's closed forms, for flat triangles with linear densities.
layerpot_folder(layerpot_core_laplace_flat
  SOURCES linear_triangles.cc
  KERNELS triangle_sum.cc
  USES layerpot_core_kernels
  PRIVATELY layerpot_hwy)
