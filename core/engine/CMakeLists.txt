# The objects that are worth keeping: geometries, densities and prepared fields.
layerpot_folder(layerpot_core_engine
  SOURCES engine.cc places.cc prepared_fields.cc
  USES layerpot_core_evaluate layerpot_core_quaternion
  PRIVATELY layerpot_core_boxes layerpot_core_contacts layerpot_core_laplace layerpot_core_mesh
            layerpot_core_stokes)
