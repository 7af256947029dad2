# Derives the service of bytes that service.h describes from service.proto, and sets
# `byte_service_source` to its generated code.
set(api ${PROJECT_SOURCE_DIR}/proto/layerpot/v1/service.proto)
set_property(DIRECTORY APPEND PROPERTY CMAKE_CONFIGURE_DEPENDS ${api})
file(READ ${api} text)
string(REGEX MATCHALL "\n *rpc +[A-Za-z]+" declarations "${text}")
set(methods "")
set(macros "")
foreach(declaration IN LISTS declarations)
  string(REGEX MATCH "[A-Za-z]+$" name "${declaration}")
  string(APPEND methods "  rpc ${name}(stream .grpc.ByteBuffer) returns (stream .grpc.ByteBuffer);\n")
  string(APPEND macros "LAYERPOT_METHOD(${name})\n")
endforeach()

# A message of this name stands for gRPC's class of unparsed bytes, and needs no generated code.
file(CONFIGURE OUTPUT byte_buffer.proto CONTENT [[
syntax = "proto3";
package grpc;
message ByteBuffer {}
]])
file(CONFIGURE OUTPUT byte_service.pb.h CONTENT "#include <grpcpp/support/byte_buffer.h>\n")
file(CONFIGURE OUTPUT byte_service.proto CONTENT [[
syntax = "proto3";
package layerpot.v1;
import "byte_buffer.proto";
service LayerpotService {
@methods@}
]])
file(CONFIGURE OUTPUT byte_service_methods.inc CONTENT "@macros@")

set(byte_service_source ${CMAKE_CURRENT_BINARY_DIR}/byte_service.grpc.pb.cc)
add_custom_command(
  OUTPUT ${byte_service_source} ${CMAKE_CURRENT_BINARY_DIR}/byte_service.grpc.pb.h
  COMMAND protobuf::protoc --grpc_out=services_namespace=bytes:.
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin> byte_service.proto
  DEPENDS ${CMAKE_CURRENT_BINARY_DIR}/byte_service.proto
  COMMENT "Generating the service of bytes"
  VERBATIM)
