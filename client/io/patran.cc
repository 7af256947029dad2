#include "client/io/patran.h"

#include <fmt/core.h>

#include <algorithm>
#include <cmath>
#include <map>
#include <optional>
#include <utility>

#include "absl/container/flat_hash_map.h"
#include "client/io/disjoint_sets.h"
#include "client/io/patran_packets.h"

namespace layerpot::io {
namespace {

// FastCap takes grids for one if no coordinate differs by more than this. That would join all of a
// model in metres, so it is also at most the given fraction of the model's size.
constexpr double kSameGridDistance = 0.005;
constexpr double kSameGridFraction = 1e-3;

class PanelNamer {
 public:
  PanelNamer(const InputFile& file, const PatranContent& content)
      : file_(file), content_(content) {}

  absl::StatusOr<fastcap::Section> Build(Notes& notes) && {
    if (absl::Status status = ChoosePanels(); !status.ok()) return status;
    if (const std::size_t left_out = content_.elements.size() - panels_.size(); left_out > 0) {
      notes.push_back(fmt::format(
          "{}: {} of its elements are in no meshed patch, and are left out as in FastCap",
          file_.name, left_out));
    }
    if (content_.has_curved_elements)
      notes.push_back(file_.name + ": its elements are taken as flat, by their corners");
    if (absl::Status status = FindCorners(); !status.ok()) return status;
    JoinPatches();
    NameByComponents();

    fastcap::Section section{.has_fastcap_title = true};
    std::size_t unnamed = 0;
    fastcap::Panels* run = nullptr;
    for (Panel& panel : panels_) {
      std::string& name = panel.name.empty() ? piece_names_[pieces_.Find(panel.piece)] : panel.name;
      if (name.empty()) name = fmt::format("CONDUCTOR{}", ++unnamed);
      if (run == nullptr || run->name != name) {
        run = &std::get<fastcap::Panels>(
            section.statements.emplace_back(fastcap::Panels{.name = name}));
      }
      run->panels.push_back(
          {.line = panel.element->line, .corner_count = panel.corners.size() / 3});
      run->corners.insert(run->corners.end(), panel.corners.begin(), panel.corners.end());
    }
    return section;
  }

 private:
  using Id = PatranContent::Id;

  struct Panel {
    const PatranContent::Element* element = nullptr;
    // A member of `pieces_`.
    std::size_t piece = 0;
    std::vector<double> corners = {};
    // Empty if it has that of its piece.
    std::string name = {};
  };

  template <typename Key>
  std::size_t PieceOf(std::map<Key, std::size_t>& known, const Key& key) {
    const auto [entry, is_new] = known.try_emplace(key);
    if (is_new) entry->second = pieces_.Add();
    return entry->second;
  }

  absl::Status ChoosePanels() {
    absl::flat_hash_map<Id, const PatranContent::Element*> elements;
    const auto add = [&](const PatranContent::Element& element, std::size_t piece) {
      if (panel_of_element_.try_emplace(element.id, panels_.size()).second)
        panels_.push_back({.element = &element, .piece = piece});
    };
    for (const PatranContent::Element& element : content_.elements) {
      if (!elements.try_emplace(element.id, &element).second)
        return file_.ErrorAt(element.line, fmt::format("element {} is defined twice", element.id));
      if (content_.meshed_patches.empty()) add(element, pieces_.Add());
    }
    for (const PatranContent::MeshedPatch& meshed : content_.meshed_patches) {
      for (const Id id : meshed.elements) {
        const auto element = elements.find(id);
        if (element == elements.end()) {
          return file_.ErrorAt(
              meshed.line, fmt::format("patch {} has element {}, which the file does not define",
                                       meshed.patch, id));
        }
        add(*element->second, PieceOf(patches_, meshed.patch));
      }
    }
    return absl::OkStatus();
  }

  // Where there are no patches, elements that share a corner are one piece.
  absl::Status FindCorners() {
    std::map<Point, std::size_t> points;
    for (Panel& panel : panels_) {
      for (const Id id : panel.element->corners) {
        const auto node = content_.nodes.find(id);
        if (node == content_.nodes.end()) {
          return file_.ErrorAt(
              panel.element->line,
              fmt::format("element {} uses node {}, which the file does not define",
                          panel.element->id, id));
        }
        panel.corners.insert(panel.corners.end(), node->second.begin(), node->second.end());
        if (content_.meshed_patches.empty())
          pieces_.Join(panel.piece, PieceOf(points, node->second));
      }
    }
    return absl::OkStatus();
  }

  void JoinPatches() {
    std::map<Id, std::size_t> grids;
    for (const auto& [patch, corners] : content_.patches) {
      for (const Id grid : corners) pieces_.Join(PieceOf(patches_, patch), PieceOf(grids, grid));
    }
    std::vector<std::pair<Point, std::size_t>> points;
    double size = 0;
    for (const auto& [grid, point] : content_.grids) {
      if (!grids.contains(grid)) continue;
      points.emplace_back(point, grids[grid]);
      size = std::max(size, Gap(point, points[0].first));
    }
    std::ranges::sort(points);
    const double tolerance = std::min(kSameGridDistance, kSameGridFraction * size);
    for (auto a = points.begin(); a != points.end(); ++a) {
      for (auto b = a + 1; b != points.end() && b->first[0] - a->first[0] <= tolerance; ++b) {
        if (Gap(a->first, b->first) <= tolerance) pieces_.Join(a->second, b->second);
      }
    }
  }

  static double Gap(const Point& a, const Point& b) {
    return std::max({std::abs(a[0] - b[0]), std::abs(a[1] - b[1]), std::abs(a[2] - b[2])});
  }

  void NameByComponents() {
    for (const PatranContent::Component& component : content_.components) {
      for (const Id patch : component.patches) {
        if (const auto found = patches_.find(patch); found != patches_.end())
          piece_names_.try_emplace(pieces_.Find(found->second), component.name);
      }
      if (!content_.meshed_patches.empty()) continue;
      for (const Id element : component.elements) {
        const auto found = panel_of_element_.find(element);
        if (found != panel_of_element_.end() && panels_[found->second].name.empty())
          panels_[found->second].name = component.name;
      }
    }
  }

  const InputFile& file_;
  const PatranContent& content_;
  std::vector<Panel> panels_;
  absl::flat_hash_map<Id, std::size_t> panel_of_element_;
  // Elements, patches and their corners, joined where they meet.
  DisjointSets pieces_;
  std::map<Id, std::size_t> patches_;
  std::map<std::size_t, std::string> piece_names_;
};

}  // namespace

absl::StatusOr<fastcap::Section> ParsePatran(const InputFile& file, Notes& notes) {
  const absl::StatusOr<PatranContent> content = ReadPatranPackets(file);
  if (!content.ok()) return content.status();
  return PanelNamer(file, *content).Build(notes);
}

}  // namespace layerpot::io
