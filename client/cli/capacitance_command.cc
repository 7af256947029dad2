#include "client/cli/capacitance_command.h"

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/conditions.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/report.h"
#include "client/cli/solution_files.h"
#include "client/cli/solving.h"
#include "client/io/table_writer.h"

namespace layerpot::cli {
namespace {

absl::Status WriteMatrix(const SolveReport& report, const SolveArguments& solve,
                         io::TableWriter& table) {
  const std::size_t count = report.fields.size();
  std::vector<double> matrix;
  double asymmetry = 0;
  for (std::size_t i = 0; i < count; ++i) {
    for (std::size_t j = 0; j < count; ++j) {
      matrix.push_back(ChargeOf(report, solve, i, j));
      asymmetry = std::max(asymmetry, std::abs(matrix.back() - ChargeOf(report, solve, j, i)));
    }
  }
  if (count > 1) {
    Note(absl::StrFormat("the exact matrix is symmetric, and this one to %.1e of its largest entry",
                         asymmetry / std::ranges::max(matrix)));
  }
  if (absl::Status status = table.Append(matrix); !status.ok()) return status;
  return table.Commit();
}

}  // namespace

absl::Status RunCapacitance(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<NamedGeometry> named = LoadNamedGeometry(client, arguments.geometry);
  if (!named.ok()) return named.status();
  LazyNodes nodes(named->geometry);
  const absl::StatusOr<FieldProblem> problem = MakeProblem(arguments, *named, nodes);
  if (!problem.ok()) return problem.status();

  const std::size_t count = FieldCount(*problem);
  std::vector<std::string> columns;
  std::vector<std::string> names;
  for (std::size_t i = 0; i < count; ++i) {
    columns.push_back(BodyRegion(i).name);
    names.push_back(problem->conditions[i].region.name);
  }
  absl::StatusOr<io::TableWriter> table = io::TableWriter::Open(arguments.output, columns, count);
  if (!table.ok()) return table.status();
  auto files = SolutionFiles::Open(arguments.solve, *problem, named->geometry.info());
  if (!files.ok()) return files.status();
  if (names != columns)
    Note("the conductors, in the order of the columns: " + absl::StrJoin(names, "  "));

  const absl::StatusOr<Solution> solution = SolveAloud(named->geometry, *problem, arguments);
  if (!solution.ok()) return solution.status();
  absl::Status status = WriteMatrix(solution->report, arguments.solve, *table);
  status.Update(files->Write(solution->report));
  status.Update(CheckStrict(solution->report, arguments));
  return status;
}

}  // namespace layerpot::cli
