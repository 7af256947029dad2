# The Debian package, which holds what Install.cmake installs.
set(CPACK_GENERATOR DEB)
set(CPACK_PACKAGE_CONTACT "The Layerpot maintainers")
set(CPACK_PACKAGE_DESCRIPTION
  "A gRPC server, a command line, and C++ libraries that evaluate single and
double layer potentials and solve boundary value problems.")
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION math)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
set(CPACK_DEBIAN_PACKAGE_DEPENDS fonts-dejavu-core)
# What find_package(layerpot) looks for.
set(CPACK_DEBIAN_PACKAGE_RECOMMENDS
  "libabsl-dev, libgrpc++-dev, libhwy-dev, libosd-dev, libprotobuf-dev, libssl-dev, pkgconf, protobuf-compiler-grpc")
include(CPack)
