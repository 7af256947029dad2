# Repairs users' meshes, and turns them into patches.
layerpot_folder(layerpot_core_mesh
  SOURCES build_surface.cc cut.cc duplicates.cc edges.cc limit_surface.cc null_faces.cc orient.cc
          poly_mesh.cc polygon.cc ray_caster.cc repair.cc shells.cc smooth.cc t_junctions.cc
          tiling.cc weld.cc
  USES layerpot_core_geometry absl::flat_hash_map absl::flat_hash_set absl::inlined_vector
  PRIVATELY OpenSubdiv::osdCPU)
