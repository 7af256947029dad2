# Laplace's layers of a cell at any distance: fits, line integrals and closed forms.
layerpot_folder(layerpot_core_laplace_close
  SOURCES adaptive.cc close_field.cc contour.cc edge_anchor.cc fit.cc reduction.cc side_field.cc
  KERNELS edge_rule.cc flat_triangles.cc functional.cc
  USES layerpot_core_kernels
  PRIVATELY layerpot_hwy)
