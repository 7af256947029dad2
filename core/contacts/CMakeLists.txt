# Where a surface crosses or touches itself.
layerpot_folder(layerpot_core_contacts
  SOURCES approach.cc box_tree.cc contacts.cc convex_polygon.cc topology.cc
  USES layerpot_core_geometry
  PRIVATELY absl::node_hash_map)
