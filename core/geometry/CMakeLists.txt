# Patches, how they join, and the densities on them.
layerpot_folder(layerpot_core_geometry
  SOURCES cell.cc closest_point.cc element.cc extent.cc facets.cc input_check.cc panel.cc
          patch_errors.cc patch_set.cc seams.cc shapes.cc size_estimate.cc sphere_tree.cc stitch.cc
          surface.cc surface_density.cc survey.cc
  USES layerpot_core_quadrature layerpot_types absl::status absl::statusor absl::str_format
       absl::strings)
