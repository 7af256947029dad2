// The packets of a PATRAN 2 neutral file that bear on its surface. A packet is a line of nine
// integers (its type, an id, a value, its number of further lines, and five more) and those lines.

#ifndef CLIENT_IO_PATRAN_PACKETS_H_
#define CLIENT_IO_PATRAN_PACKETS_H_

#include <cstddef>
#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/status/statusor.h"
#include "client/io/input_file.h"
#include "client/io/point.h"

namespace layerpot::io {

// Ids are as in the file, and need not exist. A patch is a piece of the model's geometry, whose
// corners are grids. Meshing it gives elements, whose corners are nodes.
struct PatranContent {
  using Id = std::int64_t;

  // A triangle or a quadrilateral.
  struct Element {
    Id id = 0;
    std::size_t line = 0;
    std::vector<Id> corners = {};
  };
  struct MeshedPatch {
    Id patch = 0;
    std::size_t line = 0;
    std::vector<Id> elements = {};
  };
  struct Component {
    std::string name = {};
    std::vector<Id> patches = {};
    std::vector<Id> elements = {};
  };

  absl::flat_hash_map<Id, Point> nodes;
  std::vector<Element> elements;
  // Whether an element has nodes besides its corners.
  bool has_curved_elements = false;
  std::map<Id, Point> grids;
  // The grids of each.
  std::map<Id, std::vector<Id>> patches;
  std::vector<MeshedPatch> meshed_patches;
  std::vector<Component> components;
};

// For both, `file` must have been through DecodeText.
bool LooksLikePatran(const InputFile& file);
absl::StatusOr<PatranContent> ReadPatranPackets(const InputFile& file);

}  // namespace layerpot::io

#endif  // CLIENT_IO_PATRAN_PACKETS_H_
