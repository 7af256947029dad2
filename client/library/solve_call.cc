#include "client/library/solve_call.h"

#include <algorithm>
#include <optional>
#include <utility>
#include <vector>

#include "absl/cleanup/cleanup.h"
#include "absl/strings/str_cat.h"
#include "client/library/convert.h"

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
          .residual = message.residual(),
          .estimated_error = message.estimated_error()};
}

SolveReply FromMessage(const v1::SolutionInfo& message) {
  SolveReport report{.refinements = static_cast<int>(message.refinements()),
                     .node_count = message.node_count(),
                     .warnings = {message.warnings().begin(), message.warnings().end()},
                     .tolerance = message.tolerance()};
  for (const v1::SolvedField& field : message.fields()) {
    report.fields.push_back({.iterations = static_cast<int>(field.iterations()),
                             .max_residual = field.max_residual(),
                             .rms_residual = field.rms_residual(),
                             .is_resolved = field.is_resolved(),
                             .fluxes = {field.fluxes().begin(), field.fluxes().end()},
                             .estimated_error = field.estimated_error(),
                             .energy = field.energy()});
  }
  return {message.id(), std::move(report), message.was_cut_short()};
}

void Absorb(const v1::SolveResponse& response,
            const std::function<void(const SolveProgress&)>& progress, SolveReply& reply) {
  if (response.has_progress() && progress) progress(FromMessage(response.progress()));
  if (response.has_solution()) reply = FromMessage(response.solution());
  std::vector<SolvedField>& fields = reply.report.fields;
  if (const v1::SolvedRegions& part = response.regions(); part.field() < fields.size()) {
    Append(part.charges(), fields[part.field()].charges);
    Append(part.potentials(), fields[part.field()].potentials);
    Append(part.forces(), fields[part.field()].forces);
  }
  if (const v1::SolvedDensities& part = response.densities(); part.field() < fields.size()) {
    Append(part.sigma(), fields[part.field()].sigma);
    Append(part.mu(), fields[part.field()].mu);
  }
  AppendSurface(response.surface(), reply.report.surface);
}

// The sizes that a reply must have.
struct ReplyShape {
  std::size_t fields = 0;
  std::size_t conditions = 0;
  // Of each density.
  std::size_t nodes = 0;
  std::size_t forces = 0;
};

bool Fits(const SolvedSurface& surface, const ReplyShape& shape) {
  const std::size_t values = surface.conditions.size() * shape.fields;
  return surface.vertices.size() % 3 == 0 &&
         surface.triangles.size() == 3 * surface.conditions.size() &&
         AllBelow(surface.triangles, surface.vertices.size() / 3) &&
         AllBelow(surface.conditions, shape.conditions) && surface.potentials.size() == values &&
         surface.charge_densities.size() == values && surface.field_strengths.size() == values;
}

absl::StatusOr<SolveReply> Checked(SolveReply reply, const ReplyShape& shape,
                                   const Connection& connection) {
  const auto is_whole = [&shape](const SolvedField& field) {
    return field.sigma.size() == shape.nodes && field.mu.size() == shape.nodes &&
           field.charges.size() == shape.conditions &&
           field.potentials.size() == shape.conditions && field.forces.size() == shape.forces;
  };
  const SolveReport& report = reply.report;
  if (report.fields.size() != shape.fields || !std::ranges::all_of(report.fields, is_whole) ||
      !Fits(report.surface, shape)) {
    return connection.BadResponse("its solution does not match the request");
  }
  return reply;
}

// With the time limit that the deadline calls for, unless the user gave one.
v1::SolveFieldRequest FirstRequest(const ProblemUpload& upload, const Scope& scope) {
  // The rest is for the last round's results, and for evaluating them.
  constexpr double kSolvingShare = 0.7;
  v1::SolveFieldRequest request;
  *request.mutable_setup() = upload.setup;
  const absl::Duration left = scope.deadline() - absl::Now();
  if (!upload.setup.has_time_limit() && !upload.is_repeated && left > absl::ZeroDuration() &&
      left != absl::InfiniteDuration()) {
    request.mutable_setup()->set_time_limit(kSolvingShare * absl::ToDoubleSeconds(left));
  }
  return request;
}

// Nothing if the request makes no sense.
std::optional<v1::SolveFieldRequest> Sample(const v1::SampleRequest& wanted,
                                            const ProblemUpload& upload) {
  if (wanted.condition() >= upload.functions.size()) return std::nullopt;
  const std::vector<SurfaceFunction>& functions = upload.functions[wanted.condition()];
  const Nodes nodes = ToNodes(wanted);
  const std::size_t count = nodes.bodies.size();
  if (wanted.datum() >= functions.size() || !functions[wanted.datum()] ||
      nodes.points.size() != 3 * count || nodes.normals.size() != 3 * count ||
      nodes.mean_curvatures.size() != count) {
    return std::nullopt;
  }
  const absl::MutexLock lock(upload.sampling.get());
  const std::vector<double> values = functions[wanted.datum()](nodes);
  v1::SolveFieldRequest answer;
  answer.mutable_samples()->mutable_values()->Add(values.begin(), values.end());
  return answer;
}

}  // namespace

absl::Status TooOld(const Connection& connection, const char* what, const absl::Status& status) {
  return absl::UnimplementedError(absl::StrCat(connection.replica().name, " is too old for ", what,
                                               status.message().empty() ? "" : ": ",
                                               status.message()));
}

absl::StatusOr<v1::SolveRequest> ToRequest(Problem problem, const SolveOptions& options) {
  if (absl::Status status = CheckIterations(options.max_iterations); !status.ok()) return status;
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
  for (v1::SolveResponse response; reader->Read(&response);) Absorb(response, progress, reply);
  if (absl::Status status = connection.Convert(reader->Finish()); !status.ok()) return status;
  return Checked(std::move(reply),
                 {.fields = static_cast<std::size_t>(request.data_size()),
                  .nodes = request.omit_densities() ? 0 : node_count},
                 connection);
}

absl::StatusOr<SolveReply> CallSolve(const Connection& connection, const ProblemUpload& upload,
                                     std::size_t node_count,
                                     const std::function<void(const SolveProgress&)>& progress) {
  CallContext context(connection);
  const auto stream = connection.stub().SolveField(&context);
  // The user's functions may throw.
  absl::Cleanup abandon = [&] {
    context.TryCancel();
    stream->Finish();
  };
  // After a failed write the call has ended, and its status says why.
  bool is_open = stream->Write(FirstRequest(upload, connection.scope()));
  for (const v1::SolveFieldRequest& part : upload.parts) is_open = is_open && stream->Write(part);
  SolveReply reply;
  for (v1::SolveResponse response; stream->Read(&response);) {
    Absorb(response, progress, reply);
    if (!response.has_sample()) continue;
    const std::optional<v1::SolveFieldRequest> answer = Sample(response.sample(), upload);
    if (!answer) return connection.BadResponse("it asks for samples that the problem cannot give");
    stream->Write(*answer);
  }
  std::move(abandon).Cancel();
  absl::Status status = connection.Convert(stream->Finish());
  const bool is_flow = upload.setup.kernel() == v1::KERNEL_STOKES;
  if (absl::IsUnimplemented(status))
    return TooOld(connection, is_flow ? "Stokes flow" : "this problem with conditions on regions",
                  status);
  if (!status.ok()) return status;
  return Checked(std::move(reply),
                 {.fields = upload.field_count,
                  .conditions = is_flow ? 0 : upload.functions.size(),
                  .nodes = upload.setup.densities() ? node_count : 0,
                  .forces = is_flow ? Fluid::kRigidMotions * upload.functions.size() : 0},
                 connection);
}

}  // namespace layerpot::internal
