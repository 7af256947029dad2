#include "core/solve/operators/discretization.h"

#include <algorithm>
#include <utility>

#include "core/engine/engine_state.h"
#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

// Above all seams, and below the cuts that cells make by themselves.
constexpr std::int64_t kFirstLine = std::int64_t{1} << 48;

// Calls visit(part) for the parts of `whole` in their order. halve(part, axis) gives two of them.
template <typename Part, typename Halve, typename Visit>
void ForEachPart(Part whole, Halving halving, const Halve& halve, const Visit& visit) {
  if (halving.parts() == 1) return visit(std::move(whole));
  for (Part& half : halve(whole, halving.u ? Axis::kU : Axis::kV))
    ForEachPart(std::move(half), Halving{.v = halving.u && halving.v}, halve, visit);
}

struct Outline {
  Series2<ExactVec3> map;
  std::array<CellSide, 4> sides;
};

// The integrals of the element's cardinal polynomials over the cell.
std::vector<double> Weights(const Element& element, const Cell& cell) {
  const int order = element.order();
  const auto needed = [&](Axis axis) -> const Grid& {
    const int terms = static_cast<int>(cell.jacobian_envelope(axis).size()) + order;
    return Grid::Gauss(std::min(terms / 2 + 1, kMaxGridSize));
  };
  const Grid& u = needed(Axis::kU);
  const Grid& v = needed(Axis::kV);
  const std::vector<Tangents<Vec3>> samples = SampleTangents(cell.shape(), u, v);
  std::vector<double> moments(order * order);
  for (int j = 0; j < v.size(); ++j) {
    std::array<double, kMaxTerms> row = {};
    for (int i = 0; i < u.size(); ++i) {
      const Tangents<Vec3>& point = samples[j * u.size() + i];
      const double area = u.weights()[i] * v.weights()[j] * Norm(Cross(point.du, point.dv));
      for (int k = 0; k < order; ++k) row[k] += area * u.values()[k][i];
    }
    for (int k = 0; k < order * order; ++k) moments[k] += row[k % order] * v.values()[k / order][j];
  }
  std::vector<double> weights(element.size());
  for (int i = 0; i < element.size(); ++i) {
    for (int k = 0; k < order * order; ++k) weights[i] += element.cardinals()[i][k] * moments[k];
  }
  return weights;
}

}  // namespace

PanelSeries Refined(const PanelSeries& function, std::span<const Halving> halvings) {
  PanelSeries parts;
  for (std::size_t panel = 0; panel < function.size(); ++panel) {
    ForEachPart(
        function[panel], halvings[panel],
        [](const Series2<double>& whole, Axis axis) {
          return std::array{Half(whole, axis, false), Half(whole, axis, true)};
        },
        [&](Series2<double> part) { parts.push_back(std::move(part)); });
  }
  return parts;
}

std::vector<Discretization::PanelNodes> Discretization::PanelsOf(const PanelSurface& surface) {
  std::vector<PanelNodes> panels;
  for (const Panel& panel : surface.panels()) {
    const PatchLayout& patch = surface.layout().patches[panel.patch];
    const int order = patch.element->order();
    panels.push_back(
        {panel.map.is_triangle ? &Element::GaussTriangle(order) : &Element::GaussQuad(order),
         surface.nodes()[patch.first_node].body});
  }
  return panels;
}

Discretization::Discretization(const std::shared_ptr<const BuiltGeometry>& geometry)
    : Discretization(geometry, PanelsOf(*geometry->state().surface), kFirstLine) {}

Discretization::Discretization(std::shared_ptr<const BuiltGeometry> geometry,
                               std::vector<PanelNodes> panels, std::int64_t next_line)
    : geometry_(std::move(geometry)),
      surface_(geometry_->state().surface.get()),
      panels_(std::move(panels)),
      next_line_(next_line) {
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    Checkpoint();
    panels_[panel].first_node = weights_.size();
    const std::vector<double> own = Weights(element(panel), cell(panel));
    weights_.insert(weights_.end(), own.begin(), own.end());
  }
}

Discretization Discretization::Refined(std::span<const Halving> halvings) const {
  std::int64_t line = next_line_;
  const auto halve = [&line](const Outline& whole, Axis axis) {
    const std::int64_t cut = line++;
    return std::array{
        Outline{Half(whole.map, axis, false), HalfSides(whole.sides, axis, false, cut)},
        Outline{Half(whole.map, axis, true), HalfSides(whole.sides, axis, true, cut)}};
  };
  std::vector<PanelNodes> nodes;
  auto state = std::make_unique<BuiltGeometry::State>();
  state->surface = PanelSurface::OfParts(*surface_, surface_->first_cut(), [&](ByteCounter* bytes) {
    std::vector<Panel> parts;
    for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
      const Cell& whole = cell(panel);
      const auto add = [&](Outline part) {
        // Of a triangle, only the parts at its apex are triangles.
        const bool is_triangle =
            element(panel).is_triangle() && part.sides[kApexSide].line == CellSide::kCollapsed;
        nodes.push_back(
            {is_triangle ? &element(panel) : &Element::GaussQuad(element(panel).order()),
             body(panel)});
        parts.push_back({surface_->panels()[panel].patch,
                         {},
                         std::make_unique<const Cell>(std::move(part.map), part.sides, bytes)});
      };
      ForEachPart(Outline{whole.exact(), whole.sides()}, halvings[panel], halve, add);
    }
    return parts;
  });
  state->bare_bytes = state->surface->memory_bytes();
  return {std::make_shared<const BuiltGeometry>(std::move(state)), std::move(nodes), line};
}

Uv Discretization::NodeAt(std::size_t panel, int node) const {
  const Uv at = element(panel).nodes()[node];
  return element(panel).is_triangle() ? TriangleToSquare(at) : at;
}

Vec3 Discretization::PointAt(std::size_t panel, Uv at) const {
  return surface_->units().ToUser(cell(panel).center() + ValueAt(cell(panel).shape(), at));
}

std::size_t Discretization::memory_bytes() const {
  return panels_.capacity() * sizeof(PanelNodes) + weights_.capacity() * sizeof(double);
}

PanelSeries Discretization::Interpolate(std::span<const double> values) const {
  PanelSeries function;
  function.reserve(panels_.size());
  for (const auto& [element, body, first] : panels_) {
    Checkpoint();
    function.push_back(element->Interpolate<double>(values.subspan(first, element->size())));
  }
  return function;
}

std::vector<double> Discretization::Sample(const PanelSeries& function) const {
  std::vector<double> values;
  values.reserve(node_count());
  for (std::size_t panel = 0; panel < panels_.size(); ++panel) {
    Checkpoint();
    for (int node = 0; node < element(panel).size(); ++node)
      values.push_back(ValueAt(function[panel], NodeAt(panel, node)));
  }
  return values;
}

std::shared_ptr<const BuiltDensity> Discretization::ToDoubleLayer(
    PanelSeries function, const BuiltDensity* jumps_like) const {
  const auto is_own = [](const Panel& panel) {
    return !panel.map.is_triangle && !panel.map.corners;
  };
  if (!surface_->nodes().empty() &&
      (jumps_like == nullptr || jumps_like->summary().jump_edge_count == 0) &&
      std::all_of(surface_->panels().begin(), surface_->panels().end(), is_own)) {
    // Fails only for values beyond the limit on a user's.
    auto stitched =
        BuiltDensity::Create(geometry_, Sample(function), {.continuity = Continuity::kContinuous});
    if (stitched.ok()) return *std::move(stitched);
  }
  return Unstitched(std::move(function), jumps_like);
}

std::shared_ptr<const BuiltDensity> Discretization::Unstitched(
    PanelSeries function, const BuiltDensity* jumps_like) const {
  double max_abs = 0;
  for (const double value : Sample(function)) max_abs = std::max(max_abs, std::abs(value));
  return std::make_shared<const BuiltDensity>(
      std::make_unique<BuiltDensity::State>(BuiltDensity::State{
          geometry_, SurfaceDensity::OfPanels(
                         std::move(function), max_abs,
                         jumps_like != nullptr ? &jumps_like->state().density : nullptr)}));
}

}  // namespace layerpot::core
