# What each method of the API does, in calls to the engine.
layerpot_folder(layerpot_server_jobs
  SOURCES catalog.cc convert.cc density_upload.cc evaluation.cc handlers.cc layer.cc registry.cc
          solving.cc
  USES layerpot_server_rpc layerpot_server_store
  PRIVATELY absl::cleanup)
