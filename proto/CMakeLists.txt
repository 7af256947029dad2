# Debian ships no CMake package for protobuf, so CMake's own module finds it.
find_package(Protobuf MODULE REQUIRED)
find_package(gRPC CONFIG REQUIRED)

set(protos)
set(generated)
foreach(name density evaluate geometry operator problem service solve)
  list(APPEND protos ${CMAKE_CURRENT_SOURCE_DIR}/layerpot/v1/${name}.proto)
  list(APPEND generated layerpot/v1/${name}.pb.cc layerpot/v1/${name}.pb.h)
endforeach()
list(APPEND generated layerpot/v1/service.grpc.pb.cc layerpot/v1/service.grpc.pb.h)
list(TRANSFORM generated PREPEND ${CMAKE_CURRENT_BINARY_DIR}/)

add_custom_command(
  OUTPUT ${generated}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --cpp_out=. ${protos}
  COMMAND protobuf::protoc -I ${CMAKE_CURRENT_SOURCE_DIR} --grpc_out=.
          --plugin=protoc-gen-grpc=$<TARGET_FILE:gRPC::grpc_cpp_plugin>
          ${CMAKE_CURRENT_SOURCE_DIR}/layerpot/v1/service.proto
  DEPENDS ${protos}
  COMMENT "Generating the gRPC API"
  VERBATIM)

add_library(layerpot_proto STATIC ${generated})
# The generated sources repeat the names of their static tables.
set_target_properties(layerpot_proto PROPERTIES UNITY_BUILD OFF)
target_include_directories(layerpot_proto SYSTEM PUBLIC $<BUILD_INTERFACE:${CMAKE_CURRENT_BINARY_DIR}>)
target_link_libraries(layerpot_proto PUBLIC gRPC::grpc++ protobuf::libprotobuf)
add_library(layerpot::proto ALIAS layerpot_proto)
