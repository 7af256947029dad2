#include "client/cli/solution_files.h"

#include <numbers>
#include <string>
#include <utility>

#include "client/cli/conditions.h"
#include "client/cli/densities.h"
#include "client/cli/json.h"
#include "client/cli/report.h"
#include "client/cli/solving.h"
#include "client/cli/vtk_files.h"
#include "client/io/input_file.h"

namespace layerpot::cli {
namespace {

using Json = nlohmann::ordered_json;

// In farads a metre (CODATA 2018).
constexpr double kVacuumPermittivity = 8.8541878128e-12;
// The energy of two elementary charges an ångström apart is 332.0637 kcal/mol, and 1 / (4 pi) here.
constexpr double kKcalPerMol = 4 * std::numbers::pi * 332.0637;

// value_of(field) for the only field, or an array of them for several.
template <typename ValueOf>
Json ForFields(const SolveReport& report, ValueOf value_of) {
  Json values = Json::array();
  for (std::size_t field = 0; field < report.fields.size(); ++field)
    values.push_back(value_of(field));
  return values.size() == 1 ? values[0] : values;
}

Json CapacitanceAsJson(const SolveReport& report, const FieldProblem& problem,
                       const SolveArguments& solve) {
  Json json = {{"names", Json::array()}, {"matrix", Json::array()}};
  for (std::size_t i = 0; i < report.fields.size(); ++i) {
    json["names"].push_back(problem.conditions[i].region.name);
    for (std::size_t j = 0; j < report.fields.size(); ++j)
      json["matrix"][i].push_back(ChargeOf(report, solve, i, j));
  }
  json["unit"] = solve.unit ? Json(solve.unit->name) : Json();
  return json;
}

Json FlowAsJson(const SolveReport& report, const FieldProblem& problem) {
  Json json = {{"regions", Json::array()}};
  for (std::size_t i = 0; i < problem.conditions.size(); ++i) {
    const auto vector_from = [&](std::size_t first) {
      return ForFields(report, [&](std::size_t k) {
        const double* own = &report.fields[k].forces.at(Fluid::kRigidMotions * i + first);
        return Json{own[0], own[1], own[2]};
      });
    };
    Json& region = json["regions"].emplace_back(Json{{"name", problem.conditions[i].region.name}});
    if (problem.domain != Side::kInterior)
      region.update({{"force", vector_from(0)}, {"torque", vector_from(3)}});
  }
  return json;
}

Json ChargesAsJson(const SolveReport& report, const FieldProblem& problem,
                   const SolveArguments& solve) {
  const std::vector<SolvedField>& fields = report.fields;
  Json json = problem.capacitance ? CapacitanceAsJson(report, problem, solve) : Json();
  for (std::size_t i = 0; i < (problem.capacitance ? fields.size() : problem.conditions.size());
       ++i) {
    json["regions"].push_back(
        {{"name", problem.conditions[i].region.name},
         {"charge",
          ForFields(report, [&](std::size_t k) { return ChargeOf(report, solve, i, k); })},
         {"potential",
          ForFields(report, [&](std::size_t k) { return fields[k].potentials.at(i); })}});
  }
  json["energy"] = ForFields(report, [&](std::size_t k) { return fields[k].energy; });
  if (io::HasExtension(solve.charges, ".pqr")) {
    json["energy_kcal_per_mol"] =
        ForFields(report, [&](std::size_t k) { return fields[k].energy * kKcalPerMol; });
  }
  return json;
}

Json ReportAsJson(const SolveReport& report, const FieldProblem& problem,
                  const SolveArguments& solve) {
  Json json = problem.fluid ? FlowAsJson(report, problem) : ChargesAsJson(report, problem, solve);
  const SolvedField worst = WorstOfFields(report);
  json.update({{"estimated_error", worst.estimated_error},
               {"tolerance", report.tolerance},
               {"unknowns", report.node_count},
               {"iterations", worst.iterations},
               {"rounds", report.refinements + 1},
               {"warnings", report.warnings}});
  return json;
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

}  // namespace

double ChargeOf(const SolveReport& report, const SolveArguments& solve, std::size_t condition,
                std::size_t field) {
  const double scale = solve.unit ? kVacuumPermittivity * solve.unit->metres : 1;
  return scale * report.fields.at(field).charges.at(condition);
}

absl::StatusOr<SolutionFiles> SolutionFiles::Open(const SolveArguments& solve,
                                                  const FieldProblem& problem,
                                                  const GeometryInfo& geometry) {
  SolutionFiles files(solve, problem);
  for (const auto& [path, file] : {std::pair(solve.report_output, &files.report_),
                                   std::pair(solve.surface_output, &files.surface_)}) {
    if (path.empty()) continue;
    absl::StatusOr<io::OutputFile> opened = io::OutputFile::Open(path);
    if (!opened.ok()) return opened.status();
    *file = *std::move(opened);
  }
  if (solve.density_output.empty()) return files;
  std::vector<std::string> columns = NumberedNames("sigma", FieldCount(problem));
  for (std::string& name : NumberedNames("mu", FieldCount(problem)))
    columns.push_back(std::move(name));
  auto table = io::TableWriter::Open(solve.density_output, columns, geometry.node_count);
  if (!table.ok()) return table.status();
  files.densities_ = *std::move(table);
  return files;
}

absl::Status SolutionFiles::Write(const SolveReport& report) {
  absl::Status status = densities_ ? WriteDensities(report, *densities_) : absl::OkStatus();
  if (report_) {
    status.Update(report_->Write(JsonText(ReportAsJson(report, problem_, solve_))));
    status.Update(report_->Commit());
  }
  if (surface_) {
    const absl::Status written = WriteSolutionAsVtk(report, *surface_);
    status.Update(written.ok() ? surface_->Commit() : written);
  }
  return status;
}

}  // namespace layerpot::cli
