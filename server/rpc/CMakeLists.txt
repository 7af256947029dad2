# How a call's messages travel, and are counted, checked and joined.
include(ByteService.cmake)

layerpot_folder(layerpot_server_rpc
  SOURCES ${byte_service_source} call.cc parsed_size.cc service.cc unknown_fields.cc upload.cc
  USES layerpot_server_scheduling layerpot::proto absl::strings
  PRIVATELY absl::cleanup)
target_include_directories(layerpot_server_rpc SYSTEM PRIVATE ${CMAKE_CURRENT_BINARY_DIR})
