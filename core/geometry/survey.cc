#include "core/geometry/survey.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>

#include "core/geometry/wording.h"
#include "core/math/disjoint_sets.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

bool IsFlatTriangle(const PatchSet& set, std::size_t patch) {
  return set.layout.patches[patch].element->is_triangle() && set.sheets[patch].series.nu == 2;
}

// Of a flat triangle: the normal times the area.
Vec3 AreaVector(const Series2<Vec3>& shape) {
  const Tangents<Vec3> middle = TangentsAt(shape, {0, 0});
  return 4 * Cross(middle.du, middle.dv);
}

std::vector<SurfaceJet> JetsAtNodes(const Element& element, const Series2<Vec3>& shape) {
  const Derivatives derivatives(shape);
  std::vector<SurfaceJet> jets;
  for (const Uv& node : element.nodes()) {
    if (!element.is_triangle()) {
      jets.push_back(derivatives.At(node));
    } else if (node.v < 0.9) {
      jets.push_back(derivatives.At(TriangleToSquare(node)));
    } else {
      // The square's derivatives degenerate at the apex, so another corner has to be the apex here.
      const Derivatives turned(
          Reparametrized(shape, true, {Uv{1, 0}, Uv{0, 1}, Uv{0, 0}, Uv{0, 0}}));
      jets.push_back(turned.At(TriangleToSquare({node.v, 1 - node.u - node.v})));
    }
  }
  return jets;
}

std::vector<double> Weights(const Element& element, const Series2<Vec3>& shape) {
  const Grid& grid = Grid::Gauss(element.order() + (element.is_triangle() ? 2 : 0));
  std::vector<double> jacobians;
  for (const Tangents<Vec3>& point : SampleTangents(shape, grid, grid))
    jacobians.push_back(Norm(Cross(point.du, point.dv)));
  if (element.is_triangle()) return element.Integrate(jacobians);
  for (int k = 0; k < element.size(); ++k)
    jacobians[k] *= grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()];
  return jacobians;
}

double LargestDistance(const std::vector<Vec3>& points) {
  double largest = 0;
  for (const Vec3& a : points) {
    for (const Vec3& b : points) largest = std::max(largest, SquaredNorm(a - b));
  }
  return std::sqrt(largest);
}

// Keeps the points that lie farthest out in a fixed set of directions.
class Extremes {
 public:
  Extremes() {
    for (int k = 0; k < 125; ++k) {
      const int x = k % 5 - 2;
      const int y = k / 5 % 5 - 2;
      const int z = k / 25 - 2;
      if (x % 2 != 0 || y % 2 != 0 || z % 2 != 0)
        directions_.push_back({1.0 * x, 1.0 * y, 1.0 * z});
    }
    heights_.assign(directions_.size(), -HUGE_VAL);
    points_.resize(directions_.size());
  }

  void Include(const Vec3& point) {
    for (std::size_t k = 0; k < directions_.size(); ++k) {
      if (const double height = Dot(directions_[k], point); height > heights_[k]) {
        heights_[k] = height;
        points_[k] = point;
      }
    }
  }

  double Diameter() const { return LargestDistance(points_); }

 private:
  std::vector<Vec3> directions_;
  std::vector<double> heights_;
  std::vector<Vec3> points_;
};

struct Integrals {
  double area = 0;
  double volume = 0;
  // Of the normal.
  Vec3 moment;
};

Integrals Integrate(const PatchSet& set, std::size_t patch) {
  const Sheet<Vec3>& sheet = set.sheets[patch];
  if (IsFlatTriangle(set, patch)) {
    const Vec3 normal = AreaVector(sheet.series);
    return {Norm(normal), Dot(sheet.anchor + sheet.series.c[0], normal) / 3, normal};
  }
  const Grid& grid = Grid::Gauss(std::max(sheet.series.nu, sheet.series.nv) + 4);
  const std::vector<Tangents<Vec3>> samples = SampleTangents(sheet.series, grid, grid);
  Integrals sums;
  for (std::size_t k = 0; k < samples.size(); ++k) {
    const Vec3 normal = (grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()]) *
                        Cross(samples[k].du, samples[k].dv);
    sums.area += Norm(normal);
    sums.volume += Dot(sheet.anchor + samples[k].value, normal) / 3;
    sums.moment += normal;
  }
  return sums;
}

// `points` are a square grid of `size` a direction.
double LongestSide(const std::vector<Vec3>& points, int size) {
  double longest = 0;
  for (const int line : {0, size - 1}) {
    double along_u = 0;
    double along_v = 0;
    for (int k = 1; k < size; ++k) {
      along_u += Norm(points[line * size + k] - points[line * size + k - 1]);
      along_v += Norm(points[k * size + line] - points[(k - 1) * size + line]);
    }
    longest = std::max({longest, along_u, along_v});
  }
  return longest;
}

void MeasurePatches(const PatchSet& set, GeometryInfo& summary) {
  Extremes extremes;
  Vec3 moment;
  std::vector<Vec3> points;
  for (std::size_t patch = 0; patch < set.sheets.size(); ++patch) {
    Checkpoint();
    const Sheet<Vec3>& sheet = set.sheets[patch];
    const Integrals own = Integrate(set, patch);
    summary.area += own.area;
    summary.volume += own.volume;
    moment += own.moment;
    const Grid& outline = Grid::Lobatto(std::max(sheet.series.nu, sheet.series.nv) > 2 ? 5 : 2);
    points.clear();
    for (const double v : outline.nodes()) {
      for (const double u : outline.nodes())
        extremes.Include(points.emplace_back(sheet.anchor + ValueAt(sheet.series, {u, v})));
    }
    summary.max_patch_diameter = std::max(summary.max_patch_diameter, LargestDistance(points));
    const double side = LongestSide(points, outline.size());
    const double width =
        (set.layout.patches[patch].element->is_triangle() ? 2 : 1) * own.area / side;
    summary.max_aspect_ratio = std::max(summary.max_aspect_ratio, side / width);
  }
  const double length = set.units.length;
  // On a closed surface the moment is rounding only, which a distant origin would magnify.
  if (summary.open_edge_count > 0) summary.volume += Dot(set.units.origin, moment) / (3 * length);
  summary.volume *= length * length * length;
  summary.area *= length * length;
  summary.max_patch_diameter *= length;
  summary.diameter = std::max(extremes.Diameter() * length, summary.max_patch_diameter);
}

// In degrees.
double LargestEdgeAngle(const PatchSet& set, const std::vector<Seam>& seams) {
  const auto normal = [&](SideRef ref) {
    const Tangents<Vec3> middle = TangentsAt(set.sheets[ref.patch].series, OnSide(ref.side, 0));
    return Unit(Cross(middle.du, middle.dv));
  };
  double chord = 0;
  for (const Seam& seam : seams) {
    if (!seam.has_two_sides()) continue;
    Checkpoint();
    const double sign = seam.kind == Seam::Kind::kOpposed ? 1 : -1;
    chord = std::max(chord, Norm(normal(seam.a) - sign * normal(seam.b)));
  }
  return 360 / kPi * std::asin(std::min(chord / 2, 1.0));
}

// Each node's share of the area of a flat triangle.
std::vector<double> FlatShares(const Element& element) {
  const std::array<Vec3, 3> corners = {Vec3{0, 0, 0}, {2, 0, 0}, {0, 1, 0}};
  return Weights(element, Element::Lagrange(3, 3)->Interpolate<Vec3>(corners));
}

}  // namespace

std::vector<Node> MakeNodes(const PatchSet& set, const std::vector<Seam>& seams) {
  DisjointSets bodies(set.sheets.size());
  for (const Seam& seam : seams) {
    if (seam.has_two_sides()) bodies.Join(seam.a.patch, seam.b.patch);
  }
  std::vector<Node> nodes;
  nodes.reserve(set.layout.node_count);
  std::uint32_t body_count = 0;
  std::map<const Element*, std::vector<double>> flat_shares;
  const double length = set.units.length;
  for (std::size_t patch = 0; patch < set.sheets.size(); ++patch) {
    Checkpoint();
    const std::size_t first = bodies.Find(patch);
    const std::uint32_t body =
        first == patch ? body_count++ : nodes[set.layout.patches[first].first_node].body;
    const Element& element = *set.layout.patches[patch].element;
    if (IsFlatTriangle(set, patch)) {
      std::vector<double>& shares = flat_shares[&element];
      if (shares.empty()) shares = FlatShares(element);
      const Vec3 normal = AreaVector(set.sheets[patch].series);
      for (const double share : shares) {
        nodes.push_back({.point = ToArray(set.node_points[nodes.size()]),
                         .normal = ToArray(Unit(normal)),
                         .weight = share * Norm(normal) * length * length,
                         .body = body});
      }
      continue;
    }
    const auto& [shape, index] = set.analytic[patch];
    const std::vector<double> weights = Weights(element, set.sheets[patch].series);
    std::vector<SurfaceJet> jets;
    if (shape == nullptr) jets = JetsAtNodes(element, set.sheets[patch].series);
    for (int i = 0; i < element.size(); ++i) {
      const SurfaceJet jet = shape == nullptr ? jets[i] : shape->At(index, element.nodes()[i]);
      nodes.push_back({.point = ToArray(set.node_points[nodes.size()]),
                       .normal = ToArray(jet.Normal()),
                       .weight = weights[i] * length * length,
                       .mean_curvature = jet.MeanCurvature() / (shape == nullptr ? length : 1),
                       .body = body});
    }
  }
  return nodes;
}

GeometryInfo Summarize(const PatchSet& set, const std::vector<Seam>& seams,
                       const std::vector<Node>& nodes) {
  const auto count = [&](Seam::Kind kind) -> std::size_t {
    return std::count_if(seams.begin(), seams.end(),
                         [kind](const Seam& seam) { return seam.kind == kind; });
  };
  GeometryInfo summary = set.mesh_summary;
  summary.patch_count = set.sheets.size();
  summary.node_count = nodes.size();
  summary.vertex_count = set.layout.vertex_count;
  summary.face_count = set.layout.face_count;
  for (const Node& node : nodes)
    summary.body_count = std::max<std::size_t>(summary.body_count, node.body + 1);
  summary.open_edge_count = count(Seam::Kind::kOpen);
  summary.misoriented_edge_count = count(Seam::Kind::kAligned);
  summary.max_edge_angle = LargestEdgeAngle(set, seams);
  MeasurePatches(set, summary);

  if (summary.misoriented_edge_count > 0) {
    summary.warnings.push_back("the normals point to opposite sides across " +
                               Counted(summary.misoriented_edge_count, "edge") +
                               "; the double layer uses them as they are");
  } else if (summary.open_edge_count == 0 &&
             summary.volume < -1e-12 * summary.area * summary.diameter) {
    summary.warnings.emplace_back(
        "the normals point inward; the double layer uses them as given, so D[1] is +1 inside");
  }
  return summary;
}

}  // namespace layerpot::core
