#include "client/io/fastcap.h"

#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <set>
#include <span>
#include <utility>

#include "client/io/array.h"
#include "client/io/fastcap_names.h"
#include "client/io/text.h"

namespace layerpot::io::fastcap {
namespace {

// A reference point that a panel sees at a smaller angle than this is in its plane: the side would
// depend on rounding.
constexpr double kLeastElevation = 1e-12;

// The sine of the angle at which `point` stands above the panel, on the side of its normal. 1 if
// the panel has no area.
double ElevationOver(std::span<const double> coordinates, const Point& point) {
  std::vector<Point> corners(coordinates.size() / 3);
  for (std::size_t i = 0; i < corners.size(); ++i) corners[i] = PointAt(coordinates, i);
  const Point normal = AreaVector(corners);
  const Point side = Minus(corners[2], corners[0]);
  if (Length(normal) <= kLeastElevation * Dot(side, side)) return 1;
  const Point away = Minus(point, Centre(corners));
  const double height = Dot(normal, away);
  return height == 0 ? 0 : height / Length(normal) / Length(away);
}

// Counts a list's groups as FastCap does: one for each D line, and for each chain of C lines.
class Groups {
 public:
  // Within a chain, this comes too late.
  void Name(const std::string& name) {
    if (!is_chain_open_) name_ = name;
  }
  bool is_chain_open() const { return is_chain_open_; }

  // The name of the group that `line` is in.
  std::string Next(const Include& line) {
    std::string name = name_.empty() ? fmt::format("GROUP{}", number_) : name_;
    if (!line.is_interface) is_chain_open_ = line.is_marked;
    if (!is_chain_open_) {
      name_.clear();
      ++number_;
    }
    return name;
  }

 private:
  std::size_t number_ = 1;
  std::string name_;
  bool is_chain_open_ = false;
};

class Assembler {
 public:
  absl::StatusOr<FileMesh> Build(const Node& root, Notes notes) && {
    mesh_.notes = std::move(notes);
    Placement top;
    // FasterCap takes a list's own panels to be in a vacuum.
    if (!root.included.empty()) top.medium = NewMedium(root.path, 1);
    if (absl::Status status = Place(root, top); !status.ok()) return status;
    if (!AllFinite(mesh_.vertices))
      return InputFile{.name = root.path, .bytes = {}}.Error("its coordinates are too large");
    mesh_.regions = std::move(names_).Finish();
    std::erase_if(mesh_.media, [](const FileMedium& medium) { return medium.faces.empty(); });
    return std::move(mesh_);
  }

 private:
  // What the lines that led to a file say of its panels.
  struct Placement {
    Point shift = {};
    std::string group = {};
    // Of conductors.
    std::optional<std::size_t> medium = std::nullopt;
    // Of an interface: its region, its D line and the list that has it, and that line's point.
    std::optional<std::size_t> interface = std::nullopt;
    const Include* line = nullptr;
    const Node* list = nullptr;
    Point reference = {};
  };

  absl::Status Place(const Node& node, const Placement& placement) {
    Groups groups;
    auto included = node.included.begin();
    for (const Statement& statement : node.section.statements) {
      absl::Status status;
      if (const auto* run = std::get_if<Panels>(&statement)) {
        status = AddPanels(node, *run, placement);
      } else if (const auto* group = std::get_if<GroupName>(&statement)) {
        groups.Name(group->name);
      } else if (const auto* line = std::get_if<Include>(&statement)) {
        if (line->is_interface && groups.is_chain_open() && included + 1 != node.included.end()) {
          NoteOnce(node, line->line,
                   "the + above joins the next C line, as in FasterCap; FastCap2 ends a group at a "
                   "D line");
        }
        status = PlaceIncluded(node, *line, **included++, groups.Next(*line), placement);
      } else if (const auto& rename = std::get<Rename>(statement);
                 !placement.interface &&
                 !names_.Apply(rename, placement.group, node.section.has_fastcap_title)) {
        NoteOnce(
            node, rename.line,
            fmt::format("no panel above is called {}, so nothing is renamed", Quote(rename.from)));
      }
      if (!status.ok()) return status;
    }
    return absl::OkStatus();
  }

  absl::Status PlaceIncluded(const Node& list, const Include& line, const Node& file,
                             const std::string& group, const Placement& outer) {
    Placement inner{.shift = Plus(outer.shift, line.shift),
                    .group = fmt::format("%{}{}", group, outer.group),
                    .line = &line,
                    .list = &list,
                    .reference = Plus(outer.shift, line.reference)};
    if (!line.is_interface) {
      inner.medium = NewMedium(fmt::format("{}:{}", list.path, line.line), line.outside);
    } else if (line.inside != line.outside) {
      inner.interface = names_.NewInterface(line, inner.group);
    } else {
      NoteOnce(list, line.line, "both permittivities are equal, so this interface is left out");
      return absl::OkStatus();
    }
    return Place(file, inner);
  }

  absl::Status AddPanels(const Node& node, const Panels& run, const Placement& placement) {
    const std::size_t region =
        placement.interface ? *placement.interface : names_.Conductor(run.name, placement.group);
    const double* coordinate = run.corners.data();
    for (const Panels::Panel& panel : run.panels) {
      for (std::size_t i = 0; i < 3 * panel.corner_count; ++i, ++coordinate) {
        // Adding 0 would change -0, and with it the geometry's id.
        const double shift = placement.shift[i % 3];
        mesh_.vertices.push_back(shift == 0 ? *coordinate : *coordinate + shift);
      }
      if (placement.medium)
        mesh_.media[*placement.medium].faces.push_back(mesh_.corner_counts.size());
      names_.AddFace(region);
      mesh_.AddFaceOnLastVertices(panel.corner_count);
      if (!placement.interface) continue;
      if (absl::Status status = WindLastPanel(node, panel, placement); !status.ok()) return status;
    }
    return absl::OkStatus();
  }

  // Turns the panel's normal to the side of the D line's first permittivity.
  absl::Status WindLastPanel(const Node& node, const Panels::Panel& panel,
                             const Placement& placement) {
    const Point point =
        panel.reference ? Plus(*panel.reference, placement.shift) : placement.reference;
    const double elevation =
        ElevationOver(std::span(mesh_.vertices).last(3 * panel.corner_count), point);
    if (std::abs(elevation) <= kLeastElevation) {
      return InputFile{.name = placement.list->path, .bytes = {}}.ErrorAt(
          placement.line->line,
          fmt::format("the reference point ({}) lies in the plane of the panel at {}:{}, and so on "
                      "neither side of it",
                      fmt::join(point, ", "), node.path, panel.line));
    }
    if ((elevation > 0) == placement.line->is_marked)
      std::ranges::reverse(std::span(mesh_.indices).last(panel.corner_count - 1));
    return absl::OkStatus();
  }

  std::size_t NewMedium(std::string place, double permittivity) {
    mesh_.media.push_back({.place = std::move(place), .permittivity = permittivity});
    return mesh_.media.size() - 1;
  }

  // A file may be placed many times, and have many lines with one flaw.
  void NoteOnce(const Node& node, std::size_t line, const std::string& text) {
    if (noted_.emplace(node.path, text).second)
      mesh_.notes.push_back(fmt::format("{}:{}: {}", node.path, line, text));
  }

  FileMesh mesh_;
  RegionNames names_;
  std::set<std::pair<std::string, std::string>> noted_;
};

}  // namespace
}  // namespace layerpot::io::fastcap

namespace layerpot::io {

absl::StatusOr<FileMesh> ParseFastCap(InputFile file, const fastcap::Files& files) {
  Notes notes;
  const auto tree = fastcap::ReadTree(std::move(file), files, notes);
  if (!tree.ok()) return tree.status();
  return fastcap::Assembler().Build(tree->front(), std::move(notes));
}

}  // namespace layerpot::io
