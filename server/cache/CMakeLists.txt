# What the server holds in memory: under which ids, within what budget, and what is evicted first.
layerpot_folder(layerpot_server_cache
  SOURCES cache.cc content_id.cc process_memory.cc turnover.cc
  USES layerpot_core absl::base Threads::Threads
  PRIVATELY absl::strings OpenSSL::Crypto)
