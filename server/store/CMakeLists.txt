# Geometries on disk.
layerpot_folder(layerpot_server_store
  SOURCES store.cc store_file.cc
  USES layerpot_server_rpc
  PRIVATELY absl::cleanup OpenSSL::Crypto)
