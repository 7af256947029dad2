#include "core/solve/formulations/bodies.h"

#include <algorithm>
#include <cmath>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/solve/operators/probe.h"

namespace layerpot::core {
namespace {

constexpr double kLooseTolerance = 1e-3;
constexpr double kAngleSlack = 0.1;

struct BodyExtent {
  double volume = 0;
  Box box;
  std::size_t first_panel = 0;
};

absl::Status CheckSeams(const PanelSurface& surface) {
  for (const Seam::Kind kind : {Seam::Kind::kOpen, Seam::Kind::kAligned}) {
    const auto is_bad = [kind](const Seam& seam) { return seam.kind == kind; };
    const auto first = std::find_if(surface.seams().begin(), surface.seams().end(), is_bad);
    if (first == surface.seams().end()) continue;
    const auto [x, y, z] =
        surface.nodes()[surface.layout().patches[first->a.patch].first_node].point;
    return absl::FailedPreconditionError(absl::StrFormat(
        "the surface is %s along %d edges, one of them on the patch at (%g, %g, %g); a boundary "
        "value problem needs a closed surface with outward normals",
        kind == Seam::Kind::kOpen ? "open" : "wound both ways",
        std::count_if(first, surface.seams().end(), is_bad), x, y, z));
  }
  return absl::OkStatus();
}

absl::Status CheckContacts(const BuiltGeometry& geometry) {
  const Contacts& contacts = geometry.contacts();
  if (contacts.pair_count == 0) return absl::OkStatus();
  return absl::FailedPreconditionError(absl::StrFormat(
      "the surface does not bound a solid: %s %d and %d (counting from 0) cross or touch at (%g, "
      "%g, %g)%s. Unite the bodies that overlap, or move them apart",
      geometry.summary().face_count > 0 ? "faces" : "patches", contacts.faces[0], contacts.faces[1],
      contacts.point[0], contacts.point[1], contacts.point[2],
      contacts.pair_count > 1 ? absl::StrFormat(", one of %d such pairs", contacts.pair_count)
                              : ""));
}

// D[1] of the bodies that `is_chosen` accepts.
template <typename Predicate>
absl::StatusOr<Results> SolidAngles(const Discretization& nodes, const Predicate& is_chosen,
                                    std::span<const Spot> spots, int threads) {
  PanelSeries ones;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel)
    ones.push_back({1, 1, {is_chosen(nodes.body(panel)) ? 1.0 : 0.0}});
  absl::StatusOr<Results> angles = Probe(nodes, {.dlp = nodes.ToDensity(std::move(ones))}, spots,
                                         {.tolerance = kLooseTolerance, .threads = threads});
  for (std::size_t k = 0; angles.ok() && k < spots.size(); ++k) {
    // A solid angle is a multiple of a half, so one that is near such a number is right anyway.
    if (angles->statuses[k] != TargetStatus::kToleranceMissed ||
        std::abs(std::remainder(angles->values[k], 0.5)) < kAngleSlack)
      continue;
    const Vec3 place = nodes.PointAt(spots[k].panel, spots[k].at);
    return absl::FailedPreconditionError(
        absl::StrFormat("the surface is too degenerate near (%g, %g, %g) to tell its sides apart",
                        place.x, place.y, place.z));
  }
  return angles;
}

absl::Status CheckSolid(const Discretization& nodes, int threads) {
  std::vector<Spot> spots;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel)
    spots.push_back({panel, kOffCenter});
  const auto angles = SolidAngles(
      nodes, [](std::uint32_t) { return true; }, spots, threads);
  if (!angles.ok()) return angles.status();
  for (std::size_t panel = 0; panel < spots.size(); ++panel) {
    const double angle = angles->values[panel];
    if (std::abs(angle + 0.5) < kAngleSlack) continue;
    const Vec3 place = nodes.PointAt(panel, kOffCenter);
    return absl::FailedPreconditionError(absl::StrFormat(
        "the surface does not bound a solid: D[1] is %.2f and not -0.5 at (%g, %g, %g) on body %d, "
        "so %s",
        angle, place.x, place.y, place.z, nodes.body(panel),
        angle > 0 ? "the normals there point inward"
                  : "that point lies within another part of the solid"));
  }
  return absl::OkStatus();
}

std::vector<BodyExtent> MeasureBodies(const Discretization& nodes) {
  std::vector<BodyExtent> extents(nodes.surface().summary().body_count);
  for (std::size_t panel = nodes.panel_count(); panel-- > 0;)
    extents[nodes.body(panel)].first_panel = panel;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    Checkpoint();
    const Cell& cell = nodes.cell(panel);
    BodyExtent& extent = extents[nodes.body(panel)];
    const Vec3 center = cell.center() - nodes.cell(extent.first_panel).center();
    const Grid& grid = Grid::Gauss(3 * std::max(cell.shape().nu, cell.shape().nv) / 2);
    const std::vector<Tangents<Vec3>> samples = SampleTangents(cell.shape(), grid, grid);
    for (std::size_t k = 0; k < samples.size(); ++k) {
      extent.volume += grid.weights()[k % grid.size()] * grid.weights()[k / grid.size()] *
                       Dot(center + samples[k].value, Cross(samples[k].du, samples[k].dv)) / 3;
    }
    const Vec3 reach = {cell.radius(), cell.radius(), cell.radius()};
    extent.box.Include(cell.center() - reach);
    extent.box.Include(cell.center() + reach);
  }
  return extents;
}

}  // namespace

absl::Status CheckClosed(const BuiltGeometry& geometry) {
  if (absl::Status status = CheckSeams(*geometry.state().surface); !status.ok()) return status;
  return CheckContacts(geometry);
}

absl::StatusOr<std::vector<Body>> SurveyBodies(const Discretization& nodes, int threads) {
  if (absl::Status status = CheckClosed(*nodes.geometry()); !status.ok()) return status;
  if (absl::Status status = CheckSolid(nodes, threads); !status.ok()) return status;
  const std::vector<BodyExtent> extents = MeasureBodies(nodes);
  std::vector<Body> bodies;
  bodies.reserve(extents.size());
  for (const BodyExtent& extent : extents) bodies.push_back({extent.volume < 0, std::nullopt});
  if (std::none_of(bodies.begin(), bodies.end(), [](const Body& body) { return body.is_cavity; }))
    return bodies;

  const auto size = [&](std::uint32_t body) { return std::abs(extents[body].volume); };
  for (std::uint32_t outer = 0; outer < bodies.size(); ++outer) {
    std::vector<Spot> spots;
    for (std::uint32_t inner = 0; inner < bodies.size(); ++inner) {
      const std::size_t panel = extents[inner].first_panel;
      const Vec3 point =
          nodes.cell(panel).center() + ValueAt(nodes.cell(panel).shape(), kOffCenter);
      if (bodies[inner].is_cavity != bodies[outer].is_cavity && size(inner) < size(outer) &&
          extents[outer].box.Distance(point) == 0)
        spots.push_back({panel, kOffCenter});
    }
    if (spots.empty()) continue;
    const auto angles = SolidAngles(
        nodes, [outer](std::uint32_t body) { return body == outer; }, spots, threads);
    if (!angles.ok()) return angles.status();
    for (std::size_t k = 0; k < spots.size(); ++k) {
      std::optional<std::uint32_t>& parent = bodies[nodes.body(spots[k].panel)].parent;
      if (std::abs(angles->values[k]) > 0.5 && (!parent || size(outer) < size(*parent)))
        parent = outer;
    }
  }
  return bodies;
}

}  // namespace layerpot::core
