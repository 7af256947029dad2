#include "client/cli/solve_command.h"

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/conditions.h"
#include "client/cli/densities.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/outputs.h"
#include "client/cli/report.h"
#include "client/cli/solution_files.h"
#include "client/cli/solving.h"
#include "client/cli/targets.h"

namespace layerpot::cli {
namespace {

void NoteFluxes(const SolvedField& field, const std::string& name, const FieldProblem& problem) {
  const double permittivity =
      problem.media.empty() ? problem.permittivity.value_or(1) : problem.media[0].permittivity;
  for (std::size_t i = 0; i < problem.conditions.size(); ++i) {
    const Region& region = problem.conditions[i].region;
    Note(absl::StrFormat("flux of %s (the integral of d%s/dn, or minus its charge): %.13g",
                         region.bodies.size() == 1 ? absl::StrCat("body ", i) : region.name, name,
                         0 - field.charges.at(i) / permittivity));
  }
}

// `prefix` tells the field, if there are several.
void NoteCharges(const SolvedField& field, const std::string& prefix, const FieldProblem& problem) {
  for (std::size_t i = 0; i < problem.conditions.size(); ++i) {
    const Condition& condition = problem.conditions[i];
    if (condition.kind == Condition::Kind::kInterface) continue;
    Note(absl::StrFormat("%s%s has the charge %.10g and the mean potential %.10g", prefix,
                         condition.region.name, field.charges.at(i), field.potentials.at(i)));
  }
}

void NoteForces(const SolvedField& field, const std::string& prefix, const FieldProblem& problem) {
  for (std::size_t i = 0; i < problem.conditions.size() && problem.domain != Side::kInterior; ++i) {
    const double* f = &field.forces.at(Fluid::kRigidMotions * i);
    Note(absl::StrFormat(
        "%s%s exerts the force (%.10g, %.10g, %.10g) and the torque (%.10g, %.10g, %.10g) on the "
        "fluid",
        prefix, problem.conditions[i].region.name, f[0], f[1], f[2], f[3], f[4], f[5]));
  }
}

void NoteResults(const SolveReport& report, const std::vector<std::string>& names,
                 const FieldProblem& problem, const SolveArguments& solve) {
  for (std::size_t k = 0; k < names.size(); ++k) {
    const SolvedField& field = report.fields.at(k);
    const std::string prefix = names.size() > 1 ? names[k] + ": " : "";
    if (problem.fluid) {
      NoteForces(field, prefix, problem);
      continue;
    }
    if (solve.problem == Problem::kExteriorDirichlet) NoteFluxes(field, names[k], problem);
    if (!solve.problem.has_value()) NoteCharges(field, prefix, problem);
    if (!problem.sources.empty())
      Note(absl::StrFormat("%sthe sources' reaction energy is %.10g", prefix, field.energy));
  }
}

}  // namespace

absl::Status RunSolve(const Client& client, const Arguments& arguments) {
  absl::StatusOr<Targets> targets = Targets::Read(arguments);
  if (!targets.ok()) return targets.status();
  absl::StatusOr<std::vector<PointSource>> sources = LoadSources(arguments.solve);
  if (!sources.ok()) return sources.status();
  const absl::StatusOr<NamedGeometry> named = LoadNamedGeometry(client, arguments.geometry);
  if (!named.ok()) return named.status();
  const Geometry& geometry = named->geometry;
  LazyNodes nodes(geometry);
  absl::StatusOr<FieldProblem> problem = MakeProblem(arguments, *named, nodes);
  if (!problem.ok()) return problem.status();
  problem->sources = *std::move(sources);
  const std::vector<std::string> names = NumberedNames("u", FieldCount(*problem));

  std::optional<absl::StatusOr<Outputs>> outputs;
  if (arguments.has_targets()) {
    if (absl::Status status = targets->Place(arguments, geometry.info(), nodes); !status.ok())
      return status;
    outputs.emplace(Outputs::Open(arguments, geometry, *targets, names));
    if (!outputs->ok()) return outputs->status();
  }
  auto files = SolutionFiles::Open(arguments.solve, *problem, geometry.info());
  if (!files.ok()) return files.status();

  const absl::StatusOr<Solution> solution = SolveAloud(geometry, *problem, arguments);
  if (!solution.ok()) return solution.status();
  NoteResults(solution->report, names, *problem, arguments.solve);
  absl::Status status = files->Write(solution->report);
  if (outputs) status.Update((*outputs)->Fill(solution->potential));
  status.Update(CheckStrict(solution->report, arguments));
  return status;
}

}  // namespace layerpot::cli
