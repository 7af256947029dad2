#include "core/solve/surface_samples.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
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
constexpr double kPictureTolerance = 1e-3;

// The place at which a triangle of the picture is sampled.
struct PictureSample {
  std::size_t panel = 0;
  // In the t of the panel's gradings.
  Uv t;
  std::array<double, 3> point;
  Vec3 normal;
};

double DensityAt(const BuiltDensity& density, std::size_t panel, Uv t) {
  return density.summary().max_abs * ValueAt(density.state().density.OnPanel(panel), t);
}

// A single layer's polynomial holds the slopes of the gradings.
double ChargeAt(const BuiltDensity& density, std::size_t panel, Uv t) {
  const auto& [u, v] = density.state().geometry->state().surface->panels()[panel].grading;
  const double slope = u.Slope(t.u) * v.Slope(t.v);
  return slope > 0 ? DensityAt(density, panel, t) / slope : 0;
}

// Appends the triangles of one panel, and a sample for each.
void AppendCells(const PanelSurface& own, std::size_t index, const PanelLook& look,
                 SolvedSurface& surface, std::vector<PictureSample>& samples) {
  const Panel& panel = own.panels()[index];
  const Cell& cell = *panel.root;
  const auto [nu, nv] = look.steps;
  const auto place = [nu = nu, nv = nv](double i, double j) {
    return Uv{2 * i / nu - 1, 2 * j / nv - 1};
  };
  const auto graded = [&](Uv t) { return Uv{panel.grading[0].At(t.u), panel.grading[1].At(t.v)}; };
  const auto point = [&](Uv t) {
    return ToArray(own.units().ToUser(Round(ValueAt(cell.exact(), graded(t)))));
  };
  const auto first = static_cast<std::uint32_t>(surface.vertices.size() / 3);
  for (int j = 0; j <= nv; ++j) {
    for (int i = 0; i <= nu; ++i)
      std::ranges::copy(point(place(i, j)), std::back_inserter(surface.vertices));
  }
  for (int j = 0; j < nv; ++j) {
    for (int i = 0; i < nu; ++i) {
      const std::uint32_t low = first + j * (nu + 1) + i;
      const std::uint32_t high = low + nu + 1;
      const auto add = [&](std::array<std::uint32_t, 3> corners, Uv t) {
        surface.triangles.insert(surface.triangles.end(), corners.begin(), corners.end());
        surface.conditions.push_back(look.condition);
        samples.push_back({index, t, point(t), NormalAt(cell, graded(t))});
      };
      const bool is_top_flat = j == nv - 1 && cell.apex() > 0;
      if (j > 0 || cell.apex() >= 0)
        add({low, low + 1, high + 1}, place(i + (is_top_flat ? 0.5 : 2.0 / 3), j + 1.0 / 3));
      if (!is_top_flat) add({low, high + 1, high}, place(i + 1.0 / 3, j + 2.0 / 3));
    }
  }
}

// Adds the field on one side of the samples that need an evaluation.
absl::Status AddSide(const FieldSet& fields, std::span<const PictureSample> samples,
                     std::span<const PanelLook> looks, Side side, int threads,
                     SolvedSurface& surface) {
  const auto medium = [&](const PictureSample& sample) {
    return side == Side::kExterior ? looks[sample.panel].front : looks[sample.panel].back;
  };
  std::vector<std::size_t> chosen;
  std::vector<double> points;
  for (std::size_t i = 0; i < samples.size(); ++i) {
    if (looks[samples[i].panel].is_solid_conductor || medium(samples[i]) == 0) continue;
    chosen.push_back(i);
    std::ranges::copy(samples[i].point, std::back_inserter(points));
  }
  if (chosen.empty()) return absl::OkStatus();
  EvaluateSettings settings{.tolerance = kPictureTolerance, .gradient = true, .threads = threads};
  settings.side = side;
  const absl::StatusOr<Results> results =
      PreparedFields(fields, settings).Evaluate(points, settings);
  if (!results.ok()) return results.status();
  for (std::size_t k = 0; k < results->values.size(); ++k) {
    const PictureSample& sample = samples[chosen[k / fields.size()]];
    const std::size_t to = chosen[k / fields.size()] * fields.size() + k % fields.size();
    const Vec3 gradient = {results->gradients[3 * k], results->gradients[3 * k + 1],
                           results->gradients[3 * k + 2]};
    surface.potentials[to] = results->values[k];
    surface.field_strengths[to] = std::max(surface.field_strengths[to], Norm(gradient));
    if (looks[sample.panel].has_charge)
      surface.charge_densities[to] +=
          (side == Side::kExterior ? -1 : 1) * medium(sample) * Dot(gradient, sample.normal);
  }
  return absl::OkStatus();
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
    samples.sigma[i] = factor * ChargeAt(*layers.slp, closest->panel, t);
    samples.mu[i] = factor * DensityAt(*layers.dlp, closest->panel, t);
  });
  return samples;
}

absl::StatusOr<SolvedSurface> ShowSurface(const FieldSet& fields,
                                          absl::FunctionRef<PanelLook(std::size_t)> look_of,
                                          int threads, const ConductorData& conductors) {
  const PanelSurface& own = *fields.geometry()->state().surface;
  SolvedSurface surface;
  std::vector<PictureSample> samples;
  std::vector<PanelLook> looks;
  for (std::size_t panel = 0; panel < own.panels().size(); ++panel) {
    Checkpoint();
    AppendCells(own, panel, looks.emplace_back(look_of(panel)), surface, samples);
  }
  const std::size_t width = fields.size();
  for (std::vector<double>* values :
       {&surface.potentials, &surface.charge_densities, &surface.field_strengths})
    values->resize(samples.size() * width);
  for (std::size_t k = 0; k < samples.size() * width; ++k) {
    const PictureSample& sample = samples[k / width];
    const PanelLook& look = looks[sample.panel];
    if (!look.is_solid_conductor) continue;
    surface.potentials[k] = conductors.summaries[k % width].potentials[look.condition];
    surface.charge_densities[k] =
        ChargeAt(*conductors.layers[k % width].slp, sample.panel, sample.t);
    surface.field_strengths[k] =
        std::abs(surface.charge_densities[k]) / std::max(look.front, look.back);
  }
  for (const Side side : {Side::kExterior, Side::kInterior}) {
    if (absl::Status status = AddSide(fields, samples, looks, side, threads, surface); !status.ok())
      return status;
  }
  return surface;
}

}  // namespace layerpot::core
