# How calls share the threads and the memory.
layerpot_folder(layerpot_server_scheduling
  SOURCES client_shares.cc scheduler.cc task.cc
  USES layerpot_server_cache absl::function_ref absl::statusor
  PRIVATELY layerpot::transport absl::cleanup absl::str_format)
