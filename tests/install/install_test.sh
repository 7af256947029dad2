#!/usr/bin/env bash
# install_test.sh BUILD_DIR [CMAKE_OPTION...]: installs the build, moves the prefix, and builds and
# runs an outside project against it.
set -euo pipefail
here=$(dirname "$(readlink -f "$0")")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

cmake --install "$1" --prefix "$work/first" >/dev/null
prefix=$work/prefix
mv "$work/first" "$prefix"
cp -r "$here/consumer" "$work"

# The public surface. Whatever joins it stays for good.
diff <(cd "$prefix" && find bin include -type f | LC_ALL=C sort) - <<'END'
bin/layerpot
bin/layerpot-read
bin/layerpot-server
include/layerpot/client.h
include/layerpot/core.h
include/layerpot/field.h
include/layerpot/operator.h
include/layerpot/options.h
include/layerpot/problem.h
include/layerpot/solve.h
include/layerpot/surface.h
include/layerpot/v1/density.proto
include/layerpot/v1/evaluate.proto
include/layerpot/v1/geometry.proto
include/layerpot/v1/operator.proto
include/layerpot/v1/problem.proto
include/layerpot/v1/service.proto
include/layerpot/v1/solve.proto
END
if grep -r --include='*.cmake' -F -e "$1" -e "$(realpath "$here/../..")/" "$prefix"; then
  echo "the package refers to the checkout" >&2
  exit 1
fi
protoc -I "$prefix/include" -o /dev/null layerpot/v1/service.proto

configure() { cmake -S "$work/consumer" -G Ninja -DCMAKE_PREFIX_PATH="$prefix" "$@"; }
configure -B "$work/alone" "${@:2}" -DWITH_CLIENT=OFF -DCMAKE_DISABLE_FIND_PACKAGE_gRPC=ON \
  -DCMAKE_DISABLE_FIND_PACKAGE_Protobuf=ON --no-warn-unused-cli
configure -B "$work/build" "${@:2}"
cmake --build "$work/build"
if ldd "$work/build/libplugin.so" | grep -E 'grpc|protobuf'; then
  echo "layerpot::core needs gRPC" >&2
  exit 1
fi
"$here/../../scripts/lib/with-server" "$prefix/bin/layerpot-server" "$work/build/consumer"
