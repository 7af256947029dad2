#include "client/cli/older_server.h"

#include <algorithm>
#include <utility>
#include <vector>

namespace layerpot::cli {
namespace {

bool HasOneConductorABody(const FieldProblem& problem) {
  for (std::uint32_t body = 0; const Condition& condition : problem.conditions) {
    if (condition.kind != Condition::Kind::kDirichlet || !condition.region.faces.empty() ||
        condition.region.bodies != std::vector{body++}) {
      return false;
    }
  }
  return problem.capacitance;
}

std::vector<Density> DataAt(const Nodes& nodes, const FieldProblem& problem) {
  std::vector<Density> data;
  for (const Datum& datum : problem.conditions[0].data) {
    const auto* function = std::get_if<SurfaceFunction>(&datum);
    data.push_back(function != nullptr ? Density((*function)(nodes)) : std::get<Density>(datum));
  }
  for (std::size_t body = 0; problem.capacitance && body < problem.conditions.size(); ++body) {
    std::vector<double> voltage(nodes.bodies.size());
    std::ranges::transform(nodes.bodies, voltage.begin(), [&](auto own) { return own == body; });
    data.emplace_back(std::move(voltage));
  }
  return data;
}

}  // namespace

std::optional<absl::StatusOr<Solution>> SolveOnOlderServer(const Geometry& geometry,
                                                           const FieldProblem& problem,
                                                           const FieldOptions& options,
                                                           const Arguments& arguments) {
  const SolveArguments& solve = arguments.solve;
  const bool is_plain = !problem.fluid && !problem.permittivity && problem.media.empty() &&
                        problem.sources.empty() &&
                        problem.background_gradient == std::array<double, 3>{} &&
                        !options.surface && solve.report_output.empty();
  if (!is_plain || !(solve.problem || HasOneConductorABody(problem))) return std::nullopt;
  const absl::StatusOr<Nodes> nodes = geometry.ReadNodes();
  if (!nodes.ok()) return nodes.status();
  absl::StatusOr<Solution> solution =
      geometry.Solve(solve.problem.value_or(Problem::kExteriorDirichlet), DataAt(*nodes, problem),
                     {.tolerance = arguments.evaluate.tolerance,
                      .refine = options.refine,
                      .max_nodes = options.max_nodes,
                      .max_iterations = options.max_iterations,
                      .densities = options.densities,
                      .progress = options.progress});
  if (!solution.ok()) return solution;
  for (SolvedField& field : solution->report.fields) {
    field.charges.assign(problem.conditions.size(), 0);
    for (std::size_t body = 0; body < field.fluxes.size(); ++body)
      field.charges[std::min(body, field.charges.size() - 1)] -= field.fluxes[body];
  }
  return solution;
}

}  // namespace layerpot::cli
