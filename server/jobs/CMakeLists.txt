# What each method of the API does, in calls to the engine.
layerpot_folder(layerpot_server_jobs
  SOURCES applying.cc catalog.cc convert.cc density_upload.cc evaluation.cc field_solving.cc
          handlers.cc layer.cc problem_upload.cc registry.cc solve_responses.cc solving.cc
  USES layerpot_server_rpc layerpot_server_store
  PRIVATELY absl::cleanup)
