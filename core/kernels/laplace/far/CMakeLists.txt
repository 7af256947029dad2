# Laplace's direct sums and expansions.
layerpot_folder(layerpot_core_laplace_far
  SOURCES expansion.cc harmonic_expansions.cc laplace_expansions.cc multipole_tree.cc
          translation_tables.cc
  KERNELS expansion_sum.cc source_sum.cc translation.cc
  USES layerpot_core_kernels layerpot_core_laplace_flat
  PRIVATELY layerpot_hwy)
