# Which panels are far from a target, and which expansions stand for them. For any kernel.
layerpot_folder(layerpot_core_tree
  SOURCES far_field.cc
  USES layerpot_core_geometry)
