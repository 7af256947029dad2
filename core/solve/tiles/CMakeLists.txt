# From the panels of a geometry to the tiles of a problem with regions.
layerpot_folder(layerpot_core_tiles
  SOURCES arrangement.cc first_tiles.cc joints.cc media.cc meeting.cc overlay.cc planes.cc spaces.cc
          tile.cc
  USES layerpot_core_geometry absl::str_format
  PRIVATELY layerpot_core_contacts absl::flat_hash_map)
