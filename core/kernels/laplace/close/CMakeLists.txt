# Laplace's layers of a cell at any distance: fits and line integrals.
layerpot_folder(layerpot_core_laplace_close
  SOURCES adaptive.cc close_field.cc contour.cc edge_anchor.cc fit.cc graded_rules.cc
          reduction.cc side_field.cc stencil.cc
  KERNELS contraction.cc edge_rule.cc flat_triangles.cc functional.cc gradient_gram.cc
  USES layerpot_core_kernels
  PRIVATELY layerpot_hwy)
