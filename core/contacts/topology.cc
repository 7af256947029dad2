#include "core/contacts/topology.h"

#include <algorithm>
#include <cmath>

#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// A face that is seen under a smaller angle than this, in radians, may be edge-on.
constexpr double kEdgeOn = 1e-12;
// The angles round a vertex add up to a whole turn, or else to two at least. Those of an open fan
// may add up to anything, so nothing but rounding is allowed beyond one turn.
constexpr double kWholeTurn = 2 * kPi * (1 + 1e-12);

// The corner of its patch that corner `k` of a panel is. Nothing for the foot of the altitude along
// which an obtuse triangle is cut.
std::optional<int> PatchCorner(const PanelMap& map, int k) {
  if (!map.corners) return k;
  for (int corner = 0; corner < 4; ++corner) {
    const Uv at = map.is_triangle ? SquareToTriangle(OnSide(corner, -1)) : OnSide(corner, -1);
    if (at.u == (*map.corners)[k].u && at.v == (*map.corners)[k].v) return corner;
  }
  return std::nullopt;
}

// The side of a triangle's square that holds a point of its boundary, given as (a, b).
int SideOfTriangle(Uv at) { return at.v == 0 ? 0 : at.u == 0 ? 3 : 1; }

// A bound on how far a cell strays from the bilinear map through its corners.
double Bulge(const Series2<Vec3>& shape) {
  double sum = 0;
  for (int j = 0; j < shape.nv; ++j) {
    for (int i = j < 2 ? 2 : 0; i < shape.nu; ++i) sum += Norm(shape(i, j));
  }
  return 2 * sum;
}

}  // namespace

bool LinkedPatch::Has(std::uint32_t vertex) const {
  return std::find(vertices.begin(), vertices.end(), vertex) != vertices.end();
}

Topology::Topology(const PanelSurface& surface) : patches_(surface.layout().patches.size()) {
  const std::vector<Seam>& seams = surface.seams();
  DisjointSets corners = JoinCorners(patches_.size(), seams, std::vector(seams.size(), true));
  for (std::size_t corner = 0; corner < 4 * patches_.size(); ++corner)
    patches_[corner / 4].vertices[corner % 4] = static_cast<std::uint32_t>(corners.Find(corner));
  for (const Seam& seam : seams) {
    if (!seam.has_two_sides()) continue;
    patches_[seam.a.patch].neighbours[seam.a.side] = seam.b.patch;
    patches_[seam.b.patch].neighbours[seam.b.side] = seam.a.patch;
  }
  FindPolygons(surface);
  FindPlainVertices();
}

void Topology::FindPolygons(const PanelSurface& surface) {
  const std::vector<Panel>& panels = surface.panels();
  for (std::size_t next = 0; next < panels.size();) {
    Checkpoint();
    const std::uint32_t index = panels[next].patch;
    LinkedPatch& patch = patches_[index];
    std::array<std::optional<Vec3>, 4> points;
    double bulge = 0;
    for (; next < panels.size() && panels[next].patch == index; ++next) {
      const Cell& cell = *panels[next].root;
      bulge = std::max(bulge, Bulge(cell.shape()));
      for (int k = 0; k < 4; ++k) {
        if (const std::optional<int> corner = PatchCorner(panels[next].map, k))
          points[*corner] = Round(ValueAt(cell.exact(), OnSide(k, -1)));
      }
    }
    std::vector<Vec3> outline;
    for (int k = 0; k < 4; ++k) {
      const int after = (k + 1) % 4;
      if (patch.vertices[k] == patch.vertices[after]) {
        // A collapsed side: its end stands for both of its corners.
        if (!points[after]) points[after] = points[k];
      } else if (const std::optional<Vec3>& point = points[k]) {
        patch.polygon_corners[outline.size()] = static_cast<std::uint8_t>(k);
        outline.push_back(*point);
      }
    }
    if (bulge <= surface.thickness() / 2 && outline.size() >= 3)
      patch.polygon = ConvexPolygon::Create(outline, surface.thickness());
  }
}

void Topology::FindPlainVertices() {
  is_plain_.assign(4 * patches_.size(), true);
  // Calls visit(vertex, a, b) with the unit vectors along the two sides at each polygon's corners.
  const auto for_each_corner = [&](const auto& visit) {
    for (const LinkedPatch& patch : patches_) {
      Checkpoint();
      if (!patch.polygon) {
        for (const std::uint32_t vertex : patch.vertices) is_plain_[vertex] = false;
        continue;
      }
      const ConvexPolygon& polygon = *patch.polygon;
      for (int k = 0; k < polygon.size(); ++k) {
        visit(patch.vertices[patch.polygon_corners[k]],
              Unit(polygon.corner(k + 1) - polygon.corner(k)),
              Unit(polygon.corner(k + polygon.size() - 1) - polygon.corner(k)));
      }
    }
  };
  // Each vertex is looked at along the mean of its normals, weighted by angle.
  std::vector<Vec3> views(is_plain_.size());
  for_each_corner([&](std::uint32_t vertex, const Vec3& a, const Vec3& b) {
    const Vec3 normal = Cross(a, b);
    views[vertex] += std::atan2(Norm(normal), Dot(a, b)) * Unit(normal);
  });
  std::vector<double> turns(is_plain_.size());
  for_each_corner([&](std::uint32_t vertex, const Vec3& a, const Vec3& b) {
    const Vec3 view = Unit(views[vertex]);
    const double sine = Dot(Cross(a, b), view);
    turns[vertex] += std::atan2(sine, Dot(a, b) - Dot(a, view) * Dot(b, view));
    if (sine < kEdgeOn || turns[vertex] > kWholeTurn) is_plain_[vertex] = false;
  });
}

std::array<bool, 4> Topology::SharedCorners(const Panel& panel, const Panel& other) const {
  const std::array<std::uint32_t, 4>& own = patches_[panel.patch].vertices;
  const auto is_shared = [&](int corner) {
    if (&panel == &other) return std::count(own.begin(), own.end(), own[corner]) > 1;
    return patches_[other.patch].Has(own[corner]);
  };
  std::array<bool, 4> shared = {};
  for (int k = 0; k < 4; ++k) {
    if (const std::optional<int> corner = PatchCorner(panel.map, k)) {
      shared[k] = is_shared(*corner);
    } else if (panel.map.corners) {
      const int side = SideOfTriangle((*panel.map.corners)[k]);
      shared[k] = is_shared(side) && is_shared((side + 1) % 4);
    }
  }
  if (&panel == &other && panel.root->apex() != 0) {
    // A triangle's panel may collapse at another corner than its patch does.
    const int side = panel.root->apex() > 0 ? 2 : 0;
    shared[side] = shared[side + 1] = true;
  }
  return shared;
}

}  // namespace layerpot::core
