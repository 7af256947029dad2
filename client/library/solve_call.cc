#include "client/library/solve_call.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"

namespace layerpot::internal {
namespace {

v1::Problem ToMessage(Problem problem) {
  switch (problem) {
    case Problem::kInteriorDirichlet:
      return v1::PROBLEM_INTERIOR_DIRICHLET;
    case Problem::kExteriorDirichlet:
      return v1::PROBLEM_EXTERIOR_DIRICHLET;
    case Problem::kInteriorNeumann:
      return v1::PROBLEM_INTERIOR_NEUMANN;
    case Problem::kExteriorNeumann:
      return v1::PROBLEM_EXTERIOR_NEUMANN;
  }
  return v1::PROBLEM_UNSPECIFIED;
}

SolveProgress FromMessage(const v1::SolveProgress& message) {
  using Stage = SolveProgress::Stage;
  return {.stage = message.stage() == v1::SOLVE_STAGE_ITERATIONS ? Stage::kIterations
                   : message.stage() == v1::SOLVE_STAGE_RESIDUAL ? Stage::kResidual
                                                                 : Stage::kCorrections,
          .refinements = static_cast<int>(message.refinements()),
          .node_count = message.node_count(),
          .field = message.field(),
          .iteration = static_cast<int>(message.iteration()),
          .residual = message.residual()};
}

SolveReply FromMessage(const v1::SolutionInfo& message) {
  SolveReport report{.refinements = static_cast<int>(message.refinements()),
                     .node_count = message.node_count(),
                     .warnings = {message.warnings().begin(), message.warnings().end()}};
  for (const v1::SolvedField& field : message.fields()) {
    report.fields.push_back({.iterations = static_cast<int>(field.iterations()),
                             .max_residual = field.max_residual(),
                             .rms_residual = field.rms_residual(),
                             .is_resolved = field.is_resolved(),
                             .fluxes = {field.fluxes().begin(), field.fluxes().end()},
                             .estimated_error = field.estimated_error()});
  }
  return {message.id(), std::move(report), message.was_cut_short()};
}

}  // namespace

absl::StatusOr<v1::SolveRequest> ToRequest(Problem problem, const SolveOptions& options) {
  if (options.max_iterations < 1) {
    return absl::InvalidArgumentError(
        absl::StrCat("max_iterations is ", options.max_iterations, ", but must be at least 1"));
  }
  v1::SolveRequest request;
  request.set_problem(ToMessage(problem));
  request.set_tolerance(options.tolerance);
  request.set_no_refine(!options.refine);
  request.set_max_nodes(options.max_nodes);
  request.set_max_iterations(options.max_iterations);
  request.set_omit_densities(!options.densities);
  return request;
}

absl::StatusOr<SolveReply> CallSolve(const Connection& connection, const v1::SolveRequest& request,
                                     std::size_t node_count,
                                     const std::function<void(const SolveProgress&)>& progress) {
  CallContext context(connection);
  const auto reader = connection.stub().Solve(&context, request);
  SolveReply reply;
  std::vector<SolvedField>& fields = reply.report.fields;
  for (v1::SolveResponse response; reader->Read(&response);) {
    if (response.has_progress() && progress) progress(FromMessage(response.progress()));
    if (response.has_solution()) reply = FromMessage(response.solution());
    if (const v1::SolvedDensities& part = response.densities(); part.field() < fields.size()) {
      SolvedField& field = fields[part.field()];
      field.sigma.insert(field.sigma.end(), part.sigma().begin(), part.sigma().end());
      field.mu.insert(field.mu.end(), part.mu().begin(), part.mu().end());
    }
  }
  if (absl::Status status = connection.Convert(reader->Finish()); !status.ok()) return status;
  const std::size_t count = request.omit_densities() ? 0 : node_count;
  const auto is_whole = [count](const SolvedField& field) {
    return field.sigma.size() == count && field.mu.size() == count;
  };
  if (std::cmp_not_equal(fields.size(), request.data_size()) ||
      !std::all_of(fields.begin(), fields.end(), is_whole)) {
    return connection.BadResponse("its solution does not match the request");
  }
  return reply;
}

}  // namespace layerpot::internal
