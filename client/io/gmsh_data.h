// One named field, from the data sections of a Gmsh file.

#ifndef CLIENT_IO_GMSH_DATA_H_
#define CLIENT_IO_GMSH_DATA_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <set>
#include <span>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "client/io/gmsh_content.h"
#include "client/io/gmsh_scanner.h"
#include "client/io/gmsh_surface.h"
#include "client/io/mesh.h"

namespace layerpot::io {

class GmshData {
 public:
  explicit GmshData(std::string name) : name_(std::move(name)) {}

  static bool IsSection(std::string_view section);

  // Reads the section that `in` has just entered, up to its end mark. False if it is another
  // field's: the rest must then be skipped.
  bool ReadSection(std::string_view section, GmshScanner& in);

  // The components of the first time step, then those of the next. A face that has no value of its
  // own takes that of the volume element which it bounds. Vertices off the surface need no value.
  absl::StatusOr<MeshField> FieldOn(const InputFile& file, const GmshContent& content,
                                    const GmshSurface& surface) const;

 private:
  // A time step may be spread over several sections, one a partition.
  struct Step {
    std::size_t components = 0;
    // Where the values of each node or element start, and how many they are.
    absl::flat_hash_map<std::int64_t, std::pair<std::size_t, std::size_t>> rows;
    std::vector<double> values;

    // Empty if there are none.
    std::span<const double> Find(std::int64_t tag) const;
  };

  class ElementRows;

  void ReadValues(std::int64_t count, GmshScanner& in, Step& step) const;
  // These give (rows, components).
  absl::StatusOr<std::vector<double>> OnFaces(const InputFile& file, const Step& step,
                                              const GmshSurface& surface) const;
  absl::StatusOr<std::vector<double>> OnCorners(const InputFile& file, const Step& step,
                                                const GmshContent& content,
                                                const GmshSurface& surface) const;
  absl::StatusOr<std::vector<double>> OnVertices(const InputFile& file, const Step& step,
                                                 const GmshContent& content,
                                                 const GmshSurface& surface) const;

  std::string name_;
  std::set<std::string> other_names_;
  MeshField::Place place_ = MeshField::Place::kVertex;
  std::map<std::int64_t, Step> steps_;
};

}  // namespace layerpot::io

#endif  // CLIENT_IO_GMSH_DATA_H_
