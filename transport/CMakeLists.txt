find_package(OpenSSL REQUIRED COMPONENTS Crypto)

add_library(layerpot_transport STATIC address.cc credential_files.cc)
target_include_directories(layerpot_transport PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(layerpot_transport
  PUBLIC absl::statusor absl::strings absl::time
  PRIVATE OpenSSL::Crypto)
add_library(layerpot::transport ALIAS layerpot_transport)
