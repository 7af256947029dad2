# Laplace's kernel, put together from flat/, far/ and close/.
layerpot_folder(layerpot_core_laplace
  SOURCES laplace.cc
  USES layerpot_core_kernels
  PRIVATELY layerpot_core_laplace_close layerpot_core_laplace_far layerpot_core_laplace_flat)
