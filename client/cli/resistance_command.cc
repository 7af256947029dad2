#include "client/cli/resistance_command.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/conditions.h"
#include "client/cli/geometry.h"
#include "client/cli/report.h"
#include "client/cli/solution_files.h"
#include "client/cli/solving.h"
#include "client/io/table_writer.h"

namespace layerpot::cli {
namespace {

constexpr std::array<const char*, Fluid::kRigidMotions> kMotionNames = {"_x",  "_y",  "_z",
                                                                        "_rx", "_ry", "_rz"};

// Inverts a positive definite matrix of `size` rows in place, by Gauss and Jordan, which needs no
// pivoting there. False if it is not definite.
bool InvertDefinite(std::size_t size, std::vector<double>& matrix) {
  for (std::size_t k = 0; k < size; ++k) {
    double* pivots = &matrix[k * size];
    const double pivot = std::exchange(pivots[k], 1);
    if (!(pivot > 0)) return false;
    for (std::size_t j = 0; j < size; ++j) pivots[j] /= pivot;
    for (std::size_t i = 0; i < size; ++i) {
      if (i == k) continue;
      const double factor = std::exchange(matrix[i * size + k], 0);
      for (std::size_t j = 0; j < size; ++j) matrix[i * size + j] -= factor * pivots[j];
    }
  }
  return true;
}

absl::StatusOr<std::vector<double>> MatrixOf(const SolveReport& report, bool is_inverse) {
  const std::size_t size = report.fields.size();
  std::vector<double> matrix;
  for (std::size_t i = 0; i < size; ++i) {
    for (const SolvedField& field : report.fields) matrix.push_back(field.forces.at(i));
  }
  if (!is_inverse) return matrix;
  if (!InvertDefinite(size, matrix))
    return absl::FailedPreconditionError(
        "the resistance matrix is too rough to have an inverse; lower --tol");
  double loss = 1;
  for (std::size_t i = 0; i < size; ++i)
    loss = std::max(loss, matrix[i * size + i] * report.fields[i].forces[i]);
  Note(absl::StrFormat("the estimated error of the inverse is %.1e",
                       loss * WorstOfFields(report).estimated_error));
  return matrix;
}

}  // namespace

absl::Status RunResistance(const Client& client, const Arguments& arguments) {
  const absl::StatusOr<NamedGeometry> named = LoadNamedGeometry(client, arguments.geometry);
  if (!named.ok()) return named.status();
  LazyNodes nodes(named->geometry);
  const absl::StatusOr<FieldProblem> problem = MakeProblem(arguments, *named, nodes);
  if (!problem.ok()) return problem.status();
  std::vector<std::string> columns;
  for (const Condition& body : problem->conditions) {
    for (const char* motion : kMotionNames) columns.push_back(body.region.name + motion);
  }
  auto table = io::TableWriter::Open(arguments.output, columns, columns.size());
  if (!table.ok()) return table.status();
  auto files = SolutionFiles::Open(arguments.solve, *problem, named->geometry.info());
  if (!files.ok()) return files.status();

  const absl::StatusOr<Solution> solution = SolveAloud(named->geometry, *problem, arguments);
  if (!solution.ok()) return solution.status();
  const auto matrix = MatrixOf(solution->report, arguments.solve.inverse);
  absl::Status status = matrix.ok() ? table->Append(*matrix) : matrix.status();
  if (status.ok()) status = table->Commit();
  status.Update(files->Write(solution->report));
  status.Update(CheckStrict(solution->report, arguments));
  return status;
}

}  // namespace layerpot::cli
