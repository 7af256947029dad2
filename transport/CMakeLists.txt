find_package(OpenSSL REQUIRED COMPONENTS Crypto SSL)

add_library(layerpot_transport STATIC address.cc credential_files.cc proxy.cc)
target_include_directories(layerpot_transport PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}>)
target_link_libraries(layerpot_transport
  PUBLIC absl::statusor absl::strings absl::time
  PRIVATE OpenSSL::Crypto OpenSSL::SSL)
add_library(layerpot::transport ALIAS layerpot_transport)
