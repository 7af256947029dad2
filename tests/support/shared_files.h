// Finds third-party meshes that tests may use but the repository cannot hold.

#ifndef TESTS_SUPPORT_SHARED_FILES_H_
#define TESTS_SUPPORT_SHARED_FILES_H_

#include <cstdlib>
#include <filesystem>
#include <optional>
#include <string>

namespace layerpot::testing {

// The path of `name` in $LAYERPOT_SHARED_DIR/meshes, or by default in ../shared/meshes beside the
// repository. Empty if there is no such file: the test should then call GTEST_SKIP.
inline std::optional<std::string> SharedMesh(const std::string& name) {
  const char* configured = std::getenv("LAYERPOT_SHARED_DIR");
  const std::filesystem::path shared =
      configured != nullptr ? configured : LAYERPOT_SOURCE_DIR "/../shared";
  const std::filesystem::path path = shared / "meshes" / name;
  if (!std::filesystem::exists(path)) return std::nullopt;
  return path.string();
}

}  // namespace layerpot::testing

#endif  // TESTS_SUPPORT_SHARED_FILES_H_
