#include "core/solve/surface_samples.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "core/engine/engine_state.h"
#include "core/engine/prepared_fields.h"
#include "core/geometry/closest_point.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

namespace {

// A node counts as dropped if it is farther than this from the layers, in working units.
constexpr double kNodeReach = 1e-3;
// Enough for a picture.
constexpr double kPictureTolerance = 1e-4;

// Appends the cells of one panel, with a point on the surface and its normal for each triangle.
void AppendCells(const Panel& panel, const Units& units, const PanelLook& look,
                 SolvedSurface& surface, std::vector<double>& points, std::vector<Vec3>& normals) {
  const Cell& cell = *panel.root;
  const auto [nu, nv] = look.steps;
  const auto place = [&, nu = nu, nv = nv](double i, double j) {
    return Uv{panel.grading[0].At(2 * i / nu - 1), panel.grading[1].At(2 * j / nv - 1)};
  };
  const auto append = [&](Uv at, std::vector<double>& to) {
    for (const double x : ToArray(units.ToUser(Round(ValueAt(cell.exact(), at))))) to.push_back(x);
  };
  const auto first = static_cast<std::uint32_t>(surface.vertices.size() / 3);
  for (int j = 0; j <= nv; ++j) {
    for (int i = 0; i <= nu; ++i) append(place(i, j), surface.vertices);
  }
  for (int j = 0; j < nv; ++j) {
    for (int i = 0; i < nu; ++i) {
      const std::uint32_t low = first + j * (nu + 1) + i;
      const std::uint32_t high = low + nu + 1;
      const auto add = [&](std::array<std::uint32_t, 3> corners, Uv at) {
        surface.triangles.insert(surface.triangles.end(), corners.begin(), corners.end());
        surface.conditions.push_back(look.condition);
        append(at, points);
        normals.push_back(NormalAt(cell, at));
      };
      const bool is_top_flat = j == nv - 1 && cell.apex() > 0;
      if (j > 0 || cell.apex() >= 0)
        add({low, low + 1, high + 1}, place(i + (is_top_flat ? 0.5 : 2.0 / 3), j + 1.0 / 3));
      if (!is_top_flat) add({low, high + 1, high}, place(i + 1.0 / 3, j + 2.0 / 3));
    }
  }
}

}  // namespace

SolvedProblem::Samples SampleLayers(const BuiltGeometry& given, const LayerPair& layers,
                                    double factor, int threads) {
  const BuiltGeometry& geometry = *layers.slp->state().geometry;
  const PanelSurface& surface = *geometry.state().surface;
  const auto caches = geometry.state().HoldCaches();
  const std::span<const Node> nodes = given.nodes();
  SolvedProblem::Samples samples{std::vector<double>(nodes.size()),
                                 std::vector<double>(nodes.size())};
  ParallelFor(nodes.size(), threads, [&](std::size_t i) {
    const auto [x, y, z] = nodes[i].point;
    const std::optional<SurfaceFoot> closest =
        FindClosestPoint(surface, surface.units().ToWorking({x, y, z}),
                         kNodeReach + surface.summary().surface_error / surface.units().length);
    if (!closest) return;
    const auto& [u, v] = surface.panels()[closest->panel].grading;
    const Uv t = {u.Inverse(closest->foot.at.u), v.Inverse(closest->foot.at.v)};
    const auto sample = [&](const BuiltDensity& density) {
      return factor * density.summary().max_abs *
             ValueAt(density.state().density.OnPanel(closest->panel), t);
    };
    const double slope = u.Slope(t.u) * v.Slope(t.v);
    samples.sigma[i] = slope > 0 ? sample(*layers.slp) / slope : 0;
    samples.mu[i] = sample(*layers.dlp);
  });
  return samples;
}

absl::StatusOr<SolvedSurface> ShowSurface(const FieldSet& fields,
                                          absl::FunctionRef<PanelLook(std::size_t)> look_of,
                                          int threads) {
  const PanelSurface& own = *fields.geometry()->state().surface;
  SolvedSurface surface;
  std::vector<double> points;
  std::vector<Vec3> normals;
  std::vector<PanelLook> looks;
  for (std::size_t panel = 0; panel < own.panels().size(); ++panel) {
    Checkpoint();
    const PanelLook look = look_of(panel);
    AppendCells(own.panels()[panel], own.units(), look, surface, points, normals);
    looks.resize(normals.size(), look);
  }
  const std::size_t width = fields.size();
  for (std::vector<double>* values :
       {&surface.potentials, &surface.charge_densities, &surface.field_strengths})
    values->resize(normals.size() * width);
  EvaluateSettings settings{.tolerance = kPictureTolerance, .gradient = true, .threads = threads};
  const PreparedFields prepared(fields, settings);
  for (const Side side : {Side::kExterior, Side::kInterior}) {
    const auto medium = [side](const PanelLook& look) {
      return side == Side::kExterior ? look.front : look.back;
    };
    if (std::ranges::none_of(looks, medium)) continue;
    settings.side = side;
    const absl::StatusOr<Results> results = prepared.Evaluate(points, settings);
    if (!results.ok()) return results.status();
    for (std::size_t k = 0; k < results->values.size(); ++k) {
      const PanelLook& look = looks[k / width];
      if (medium(look) == 0) continue;
      const Vec3 gradient = {results->gradients[3 * k], results->gradients[3 * k + 1],
                             results->gradients[3 * k + 2]};
      surface.potentials[k] = results->values[k];
      surface.field_strengths[k] = std::max(surface.field_strengths[k], Norm(gradient));
      if (look.has_charge)
        surface.charge_densities[k] +=
            (side == Side::kExterior ? -1 : 1) * medium(look) * Dot(gradient, normals[k / width]);
    }
  }
  return surface;
}

}  // namespace layerpot::core
