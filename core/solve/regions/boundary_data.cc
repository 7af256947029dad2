#include "core/solve/regions/boundary_data.h"

#include <algorithm>
#include <optional>

#include "core/engine/engine_state.h"
#include "core/geometry/shapes.h"

namespace layerpot::core {

Nodes CheckPointsOf(const Setting& setting, const TileTree& tree, std::size_t condition) {
  const TilingContext context = setting.Context();
  const Units& units = context.surface.units();
  Nodes nodes;
  for (std::size_t k = 0; k < tree.elements().size(); ++k) {
    const TileElement& element = tree.elements()[k];
    const Role& role = element.tile.role;
    if (role.condition != condition) continue;
    Checkpoint();
    // Repairs turn a boundary inward that lies within an interface.
    const bool is_inward =
        context.layout.domain && (role.front > 0) == (context.layout.domain == Side::kInterior);
    const double sign = is_inward ? -1 : 1;
    std::optional<Derivatives> derivatives;
    if (!element.tile.is_flat) derivatives.emplace(element.tile.shape);
    for (int i = 0; i < element.Size(GridKind::kChecks); ++i) {
      const TilePoint& at = tree.points(GridKind::kChecks)[tree.First(GridKind::kChecks, k) + i];
      for (const double x : ToArray(units.ToUser(at.point))) nodes.points.push_back(x);
      for (const double x : ToArray(sign * at.normal)) nodes.normals.push_back(x);
      const Uv place = element.ToSquare(element.Parameters(GridKind::kChecks, i));
      nodes.mean_curvatures.push_back(
          derivatives ? sign * derivatives->At(place).MeanCurvature() / units.length : 0);
      nodes.bodies.push_back(context.Body(element.tile));
    }
  }
  return nodes;
}

Matrix DataAtChecks(const Setting& setting, const TileTree& tree, const SampledData& samples) {
  const CheckedProblem& problem = setting.problem;
  Matrix data(static_cast<int>(problem.row_count()), tree.Count(GridKind::kChecks));
  // For each condition, how many of its checks have been passed.
  std::vector<std::size_t> passed(problem.layout.conditions.size());
  for (std::size_t k = 0; k < tree.elements().size(); ++k) {
    Checkpoint();
    const TileElement& element = tree.elements()[k];
    const Tile& tile = element.tile;
    const std::size_t condition = tile.role.condition;
    const int first = tree.First(GridKind::kChecks, k);
    const int size = element.Size(GridKind::kChecks);
    const bool is_neumann = setting.Traits(tile).kind == Condition::Kind::kNeumann;
    if (!is_neumann && setting.Traits(tile).kind != Condition::Kind::kDirichlet) continue;
    const double flux = (problem.layout.domain == Side::kInterior ? 1 : -1) * WeakerOf(tile.role) *
                        problem.surface().units().length;
    for (int field = 0; field < data.rows(); ++field) {
      const PosedDatum datum = problem.DatumOf(condition, field);
      double* values = data[field] + first;
      std::fill_n(values, size, datum.constant);
      if (datum.is_sampled)
        std::copy_n(
            &samples.at({condition, problem.DatumIndex(condition, field)})[passed[condition]], size,
            values);
      for (int i = 0; i < size && datum.density != nullptr; ++i) {
        const Uv at =
            tile.place.ToWhole(element.ToSquare(element.Parameters(GridKind::kChecks, i)));
        values[i] = datum.density->summary().max_abs *
                    ValueAt(datum.density->state().density.OnPanel(tile.panel), at);
      }
      for (int i = 0; i < size && is_neumann; ++i)
        values[i] *= flux * tree.points(GridKind::kChecks)[first + i].stretch;
    }
    passed[condition] += size;
  }
  return data;
}

double GivenDataError(const Setting& setting, const Tile& tile, std::size_t field) {
  if (setting.Traits(tile).is_uniform) return 0;
  const PosedDatum datum = setting.problem.DatumOf(tile.role.condition, field);
  if (datum.density == nullptr) return 0;
  return datum.density->summary().max_abs *
         datum.density->state().density.ErrorOnPatch(setting.Context().Patch(tile));
}

}  // namespace layerpot::core
