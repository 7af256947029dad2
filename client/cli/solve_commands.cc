#include "client/cli/solve_commands.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/densities.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/outputs.h"
#include "client/cli/progress_line.h"
#include "client/cli/report.h"
#include "client/cli/targets.h"
#include "client/io/table_writer.h"

namespace layerpot::cli {
namespace {

// Each column of a capacitance matrix is a solve, with its own data at every node.
constexpr std::size_t kMaxConductors = 500;

std::string Describe(const SolveProgress& progress, std::size_t fields) {
  std::string text = absl::StrCat(progress.node_count, " nodes");
  if (progress.refinements > 0) absl::StrAppend(&text, ", refinement ", progress.refinements);
  if (progress.stage == SolveProgress::Stage::kCorrections) return text + ": near corrections";
  if (fields > 1) absl::StrAppend(&text, ", solve ", progress.field + 1, " of ", fields);
  if (progress.stage == SolveProgress::Stage::kResidual) return text + ": checking between them";
  return absl::StrFormat("%s: iteration %d, residual %.1e", text, progress.iteration,
                         progress.residual);
}

// Solves, and says on standard error how well.
absl::StatusOr<Solution> Solve(const Geometry& geometry, Problem problem, std::vector<Density> data,
                               const Arguments& arguments) {
  SolveOptions options = arguments.solve.options;
  options.tolerance = arguments.evaluate.tolerance;
  options.densities = !arguments.solve.density_output.empty();
  ProgressLine line;
  options.progress = [&line, fields = data.size()](const SolveProgress& progress) {
    line.Show(Describe(progress, fields));
  };
  absl::StatusOr<Solution> solution = geometry.Solve(problem, std::move(data), options);
  line.Erase();
  if (!solution.ok()) return solution;

  const SolveReport& report = solution->report;
  SolvedField worst;
  for (const SolvedField& field : report.fields) {
    worst.iterations = std::max(worst.iterations, field.iterations);
    worst.max_residual = std::max(worst.max_residual, field.max_residual);
    worst.rms_residual = std::max(worst.rms_residual, field.rms_residual);
    worst.estimated_error = std::max(worst.estimated_error, field.estimated_error);
  }
  Note(absl::StrFormat(
      "solved on %s%s in %s; the boundary condition's relative residual between the nodes is %.1e "
      "(%.1e in the mean)",
      Count(report.node_count, "node"),
      report.refinements > 0 ? ", after " + Count(report.refinements, "refinement") + "," : "",
      Count(worst.iterations, "iteration"), worst.max_residual, worst.rms_residual));
  if (worst.estimated_error > 0) {
    Note(absl::StrFormat("with the data's and the surface's, the estimated error is %.1e",
                         worst.estimated_error));
  }
  for (const std::string& warning : report.warnings) Warn(warning);
  return solution;
}

absl::Status CheckStrict(const SolveReport& report, const Arguments& arguments) {
  if (!arguments.strict || report.warnings.empty()) return absl::OkStatus();
  return absl::FailedPreconditionError("--strict: the solution is not resolved");
}

absl::StatusOr<io::TableWriter> OpenDensities(const std::string& path, std::size_t fields,
                                              std::size_t nodes) {
  std::vector<std::string> columns = NumberedNames("sigma", fields);
  for (std::string& name : NumberedNames("mu", fields)) columns.push_back(std::move(name));
  return io::TableWriter::Open(path, columns, nodes);
}

absl::Status WriteDensities(const SolveReport& report, io::TableWriter& table) {
  std::vector<double> rows;
  for (std::size_t node = 0; node < report.fields[0].mu.size(); ++node) {
    for (const SolvedField& field : report.fields) rows.push_back(field.sigma[node]);
    for (const SolvedField& field : report.fields) rows.push_back(field.mu[node]);
  }
  if (report.refinements > 0) {
    Warn(
        "--save-density holds samples of a refined density, which give the solution less well; "
        "with --no-refine they are the whole density");
  }
  if (absl::Status status = table.Append(rows); !status.ok()) return status;
  return table.Commit();
}

void NoteFluxes(const SolveReport& report, const std::vector<std::string>& names) {
  for (std::size_t field = 0; field < names.size(); ++field) {
    const std::vector<double>& fluxes = report.fields[field].fluxes;
    for (std::size_t body = 0; body < fluxes.size(); ++body) {
      Note(absl::StrFormat("flux of body %d (the integral of d%s/dn, or minus its charge): %.13g",
                           body, names[field], fluxes[body]));
    }
  }
}

}  // namespace

absl::Status RunSolve(const Client& client, const Arguments& arguments) {
  absl::StatusOr<Targets> targets = Targets::Read(arguments);
  if (!targets.ok()) return targets.status();
  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  LazyNodes nodes(*geometry);
  absl::StatusOr<std::vector<Density>> data =
      LoadDensities("--data", arguments.solve.data, arguments, geometry->info(), nodes);
  if (!data.ok()) return data.status();
  const std::vector<std::string> names = NumberedNames("u", data->size());

  std::optional<absl::StatusOr<Outputs>> outputs;
  if (arguments.has_targets()) {
    if (absl::Status status = targets->Place(arguments, geometry->info(), nodes); !status.ok())
      return status;
    outputs.emplace(Outputs::Open(arguments, *geometry, *targets, names));
    if (!outputs->ok()) return outputs->status();
  }
  std::optional<absl::StatusOr<io::TableWriter>> densities;
  if (const std::string& path = arguments.solve.density_output; !path.empty()) {
    densities.emplace(OpenDensities(path, names.size(), geometry->info().node_count));
    if (!densities->ok()) return densities->status();
  }

  const auto solution = Solve(*geometry, arguments.solve.problem, *std::move(data), arguments);
  if (!solution.ok()) return solution.status();
  NoteFluxes(solution->report, names);
  absl::Status status =
      densities ? WriteDensities(solution->report, **densities) : absl::OkStatus();
  if (outputs) status.Update((*outputs)->Fill(solution->potential));
  status.Update(CheckStrict(solution->report, arguments));
  return status;
}

absl::Status RunCapacitance(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  const std::size_t count = geometry->info().body_count;
  if (count > kMaxConductors) {
    return absl::ResourceExhaustedError(
        absl::StrCat("the surface has ", count, " bodies, but the limit is ", kMaxConductors));
  }
  const absl::StatusOr<Nodes> nodes = geometry->ReadNodes();
  if (!nodes.ok()) return nodes.status();
  std::vector<std::string> columns;
  std::vector<Density> data;
  for (std::size_t body = 0; body < count; ++body) {
    columns.push_back(absl::StrCat("body_", body));
    std::vector<double> voltage;
    voltage.reserve(nodes->bodies.size());
    for (const auto own : nodes->bodies) voltage.push_back(own == body ? 1 : 0);
    data.emplace_back(std::move(voltage));
  }
  absl::StatusOr<io::TableWriter> table = io::TableWriter::Open(arguments.output, columns, count);
  if (!table.ok()) return table.status();

  const auto solution = Solve(*geometry, Problem::kExteriorDirichlet, std::move(data), arguments);
  if (!solution.ok()) return solution.status();
  const std::vector<SolvedField>& fields = solution->report.fields;
  std::vector<double> matrix;
  double asymmetry = 0;
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) {
      matrix.push_back(0 - fields.at(j).fluxes.at(i));
      asymmetry = std::max(asymmetry, std::abs(fields[j].fluxes[i] - fields[i].fluxes.at(j)));
    }
  }
  if (count > 1) {
    Note(absl::StrFormat("the exact matrix is symmetric, and this one to %.1e of its largest entry",
                         asymmetry / *std::max_element(matrix.begin(), matrix.end())));
  }
  if (absl::Status status = table->Append(matrix); !status.ok()) return status;
  if (absl::Status status = table->Commit(); !status.ok()) return status;
  return CheckStrict(solution->report, arguments);
}

}  // namespace layerpot::cli
