// The regions of a geometry: those that its files name, and its bodies.

#ifndef CLIENT_CLI_REGIONS_H_
#define CLIENT_CLI_REGIONS_H_

#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "absl/status/statusor.h"
#include "client/io/mesh.h"
#include "layerpot/problem.h"

namespace layerpot::cli {

// "body_2".
Region BodyRegion(std::size_t body);

// Faces are counted through all meshes.
class Regions {
 public:
  // Messages call the geometry `name`. `meshes` are those among its parts, in order.
  Regions(std::string name, const GeometryInfo& geometry, std::vector<io::FileMesh> meshes);

  // A name that several files have is one region, unless it is that of an interface.
  const std::vector<io::FileRegion>& named() const { return named_; }
  const std::vector<StatedMedium>& media() const { return media_; }
  const std::vector<io::FileMesh>& meshes() const { return meshes_; }
  std::size_t face_count() const { return face_count_; }
  std::size_t body_count() const { return body_count_; }
  // Whether all of the surface comes from those meshes.
  bool has_only_meshes() const { return has_only_meshes_; }
  // "body_0 to body_4".
  std::string BodyNames() const;

  // A region for each name in `list`, which has commas between them, called as it is there. The
  // longest name wins, so that a name may hold commas too.
  absl::StatusOr<std::vector<Region>> FindEach(const std::string& list) const;
  // All of them as one region, called `list`.
  absl::StatusOr<Region> FindUnion(const std::string& list) const;

 private:
  // NOT_FOUND if nothing has the name.
  absl::StatusOr<Region> Find(const std::string& name) const;

  std::string name_;
  std::vector<io::FileMesh> meshes_;
  std::vector<io::FileRegion> named_;
  std::vector<StatedMedium> media_;
  std::size_t face_count_ = 0;
  std::size_t body_count_;
  bool has_only_meshes_;
};

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_REGIONS_H_
