// Makes input for the readers, and checks what they return.

#ifndef TESTS_CLIENT_IO_MATCHERS_H_
#define TESTS_CLIENT_IO_MATCHERS_H_

#include <gmock/gmock.h>

#include <algorithm>
#include <array>
#include <bit>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/mesh.h"

namespace layerpot::io {

// The message of an INVALID_ARGUMENT, or a text that no test expects.
template <typename T>
std::string Refusal(const absl::StatusOr<T>& result) {
  if (!absl::IsInvalidArgument(result.status()))
    return absl::StatusCodeToString(result.status().code());
  return std::string(result.status().message());
}

// The value, or an empty one and a test failure.
template <typename T>
T Accepted(const absl::StatusOr<T>& result) {
  EXPECT_TRUE(result.ok()) << result.status();
  return result.value_or(T());
}

template <typename T>
std::string Bytes(const std::vector<T>& values, std::endian order = std::endian::little) {
  std::string bytes;
  for (const T value : values) {
    auto each = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (order != std::endian::native) std::reverse(each.begin(), each.end());
    bytes.append(each.begin(), each.end());
  }
  return bytes;
}

// The vertices of each face in turn, with shape (n, 3).
inline std::vector<double> FacePoints(const FileMesh& mesh) {
  std::vector<double> points;
  for (const std::size_t i : mesh.indices) {
    points.insert(points.end(), &mesh.vertices[3 * i], &mesh.vertices[3 * i] + 3);
  }
  return points;
}

// Each region as "name: faces", such as "anode: 0 2".
inline std::vector<std::string> RegionsOf(const FileMesh& mesh) {
  std::vector<std::string> regions;
  for (const FileRegion& region : mesh.regions) {
    regions.push_back(region.name + ":");
    for (const std::uint32_t face : region.faces) regions.back() += " " + std::to_string(face);
  }
  return regions;
}

}  // namespace layerpot::io

#endif  // TESTS_CLIENT_IO_MATCHERS_H_
