#include "server/jobs/problem_upload.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "absl/strings/str_cat.h"
#include "core/solve/regions/conditions.h"
#include "layerpot/v1/problem.pb.h"
#include "server/jobs/convert.h"
#include "server/jobs/layer.h"
#include "server/jobs/solve_options.h"
#include "server/rpc/limits.h"

namespace layerpot::server {
namespace {

// A position, a charge and a dipole.
constexpr int kSourceColumns = 7;

absl::Status CheckLimit(const char* what, std::size_t count, std::size_t limit) {
  if (count <= limit) return absl::OkStatus();
  return absl::ResourceExhaustedError(
      absl::StrCat("there are ", count, " ", what, ", but the limit is ", limit));
}

absl::Status InEntry(const char* list, std::size_t index, const absl::Status& status) {
  if (status.ok()) return status;
  return {status.code(), absl::StrCat(list, "[", index, "]: ", status.message())};
}

absl::Status ReadSetup(const v1::FieldSetup& setup, ProblemUpload& upload) {
  FieldProblem& problem = upload.problem.statement;
  if (setup.domain() == v1::SIDE_AVERAGE)
    return absl::InvalidArgumentError("the domain must be the interior or the exterior");
  if (setup.domain() != v1::SIDE_UNSPECIFIED)
    problem.domain = setup.domain() == v1::SIDE_INTERIOR ? Side::kInterior : Side::kExterior;
  if (setup.has_permittivity()) problem.permittivity = setup.permittivity();
  if (const int size = setup.background_gradient_size(); size != 0 && size != 3) {
    return absl::InvalidArgumentError(
        absl::StrCat("background_gradient has ", size, " numbers, but must have 3 or none"));
  }
  std::ranges::copy(setup.background_gradient(), problem.background_gradient.begin());
  problem.reaction = setup.reaction();
  problem.capacitance = setup.capacitance();
  const absl::StatusOr<std::optional<Fluid>> fluid = ToFluid(setup);
  if (!fluid.ok()) return fluid.status();
  problem.fluid = *fluid;
  problem.resistance = setup.resistance();
  upload.settings.has_samples = setup.densities() || setup.surface();
  // The solver checks that too, but a cached solution would not get there.
  if (absl::Status status = core::CheckSamples(problem, upload.settings); !status.ok())
    return status;

  upload.parts = {.regions = true, .densities = setup.densities(), .surface = setup.surface()};
  upload.settings.charges_only = setup.charges_only();
  if (setup.has_time_limit()) {
    // The limit is not in the id, so a cached solution would hide a bad one.
    if (!(setup.time_limit() > 0)) {
      return absl::InvalidArgumentError(
          absl::StrCat("time_limit is ", setup.time_limit(), ", but must be positive"));
    }
    upload.settings.time_limit = setup.time_limit();
  }
  return ReadSolveOptions(setup, upload.settings);
}

absl::StatusOr<Condition::Kind> ToKind(v1::ConditionKind kind) {
  switch (kind) {
    case v1::CONDITION_KIND_DIRICHLET:
      return Condition::Kind::kDirichlet;
    case v1::CONDITION_KIND_NEUMANN:
      return Condition::Kind::kNeumann;
    case v1::CONDITION_KIND_FLOATING:
      return Condition::Kind::kFloating;
    case v1::CONDITION_KIND_INTERFACE:
      return Condition::Kind::kInterface;
    default:
      return absl::InvalidArgumentError("it names no kind");
  }
}

class ProblemBuilder {
 public:
  // All three must outlive this object.
  ProblemBuilder(ProblemUpload& upload, Registry& registry, Task& task)
      : upload_(upload), problem_(upload.problem.statement), registry_(registry), task_(task) {}

  absl::Status Add(const v1::ProblemPart& part) {
    for (const v1::Condition& condition : part.conditions()) {
      const std::size_t index = problem_.conditions.size();
      if (absl::Status status = AddCondition(condition); !status.ok())
        return InEntry("conditions", index, status);
    }
    for (const v1::StatedMedium& medium : part.media()) {
      const std::size_t index = problem_.media.size();
      if (!medium.region().continues())
        problem_.media.push_back({.permittivity = medium.permittivity()});
      if (absl::Status status = AddRegion(medium.region(), problem_.media); !status.ok())
        return InEntry("media", index, status);
    }
    absl::Status status = AddSources(part.sources());
    status.Update(CheckLimit("conditions and media",
                             problem_.conditions.size() + problem_.media.size(), kMaxRegions));
    status.Update(CheckLimit("faces and bodies in regions", members_, kMaxRegionMembers));
    status.Update(CheckLimit("sources", problem_.sources.size(), kMaxSources));
    return status;
  }

  // The fields are counted here, so that nothing is set up for too many.
  absl::Status CheckFields() const {
    std::size_t fields = 1;
    for (const auto& data : upload_.problem.data) fields = std::max(fields, data.size());
    if (problem_.capacitance)
      fields =
          std::ranges::count(problem_.conditions, Condition::Kind::kDirichlet, &Condition::kind);
    if (problem_.resistance) fields = core::kRigidMotions * problem_.conditions.size();
    absl::Status status =
        CheckLimit(problem_.resistance ? "motions in the matrix" : "conductors in the matrix",
                   fields, kMaxFields);
    status.Update(
        CheckLimit("conditions times fields", problem_.conditions.size() * fields, kMaxCharges));
    return status;
  }

 private:
  // Adds to the region of the last of `entries`.
  template <typename Entry>
  absl::Status AddRegion(const v1::Region& piece, std::vector<Entry>& entries) {
    if (entries.empty())
      return absl::InvalidArgumentError("its region continues, but there is none before it");
    Region& region = entries.back().region;
    if (!piece.continues()) region.name = piece.name();
    region.faces.insert(region.faces.end(), piece.faces().begin(), piece.faces().end());
    region.bodies.insert(region.bodies.end(), piece.bodies().begin(), piece.bodies().end());
    members_ += piece.faces_size() + piece.bodies_size();
    return CheckLimit("bytes in its region's name", region.name.size(), kMaxNameBytes);
  }

  absl::Status AddCondition(const v1::Condition& message) {
    if (message.region().continues()) return AddRegion(message.region(), problem_.conditions);
    const absl::StatusOr<Condition::Kind> kind = ToKind(message.kind());
    absl::Status status = kind.status();
    status.Update(CheckLimit("sets of data", message.data_size(), kMaxFields));
    if (!status.ok()) return status;
    Condition& condition = problem_.conditions.emplace_back();
    condition.kind = *kind;
    if (message.has_inside()) condition.inside = message.inside();
    if (message.has_outside()) condition.outside = message.outside();
    condition.as_wound = message.as_wound();
    std::vector<core::PosedDatum>& data = upload_.problem.data.emplace_back();
    for (const v1::Datum& datum : message.data()) {
      absl::StatusOr<core::PosedDatum> posed = Pose(datum);
      if (!posed.ok()) return InEntry("data", data.size(), posed.status());
      data.push_back(*std::move(posed));
    }
    return AddRegion(message.region(), problem_.conditions);
  }

  absl::StatusOr<core::PosedDatum> Pose(const v1::Datum& datum) {
    if (datum.sampled()) {
      upload_.has_sampled_data = true;
      return core::PosedDatum{.is_sampled = true};
    }
    if (datum.layer().has_constant()) return core::PosedDatum{.constant = datum.layer().constant()};
    absl::StatusOr<DensityHandle> handle =
        ResolveLayer(datum.layer(), upload_.geometry, registry_, task_);
    if (!handle.ok()) return handle.status();
    if (handle->density == nullptr) return absl::InvalidArgumentError("it is empty");
    upload_.density_ids.push_back(std::move(handle->id));
    return core::PosedDatum{.density = std::move(handle->density)};
  }

  absl::Status AddSources(const google::protobuf::RepeatedField<double>& table) {
    if (table.size() % kSourceColumns != 0) {
      return absl::InvalidArgumentError(absl::StrCat("sources must have shape (n, ", kSourceColumns,
                                                     "), but there are ", table.size(),
                                                     " numbers"));
    }
    for (int first = 0; first < table.size(); first += kSourceColumns) {
      const double* row = table.data() + first;
      problem_.sources.push_back({.position = {row[0], row[1], row[2]},
                                  .charge = row[3],
                                  .dipole = {row[4], row[5], row[6]}});
    }
    return absl::OkStatus();
  }

  ProblemUpload& upload_;
  FieldProblem& problem_;
  Registry& registry_;
  Task& task_;
  std::size_t members_ = 0;
};

}  // namespace

absl::StatusOr<ProblemUpload> ReceiveProblem(Catalog& catalog, Call& call) {
  v1::SolveFieldRequest request;
  if (!call.Read(&request) || !request.has_setup())
    return absl::InvalidArgumentError("the first message must be the set-up");
  ProblemUpload upload;
  if (absl::Status status = ReadSetup(request.setup(), upload); !status.ok()) return status;
  absl::StatusOr<GeometryHandle> geometry =
      catalog.Find(call.task(), request.setup().geometry_id());
  if (!geometry.ok()) return geometry.status();
  upload.geometry = *std::move(geometry);
  upload.problem.geometry = upload.geometry.geometry;

  ProblemBuilder builder(upload, catalog.registry(), call.task());
  std::size_t count = 0;
  do {
    if (!call.Read(&request) || !request.has_part()) {
      return absl::InvalidArgumentError(count == 0
                                            ? "the set-up must be followed by a part of the problem"
                                            : absl::StrCat("the problem was cut off after part ",
                                                           count, ", which has more_follows set"));
    }
    ++count;
    call.KeepRoom();
    if (absl::Status status = builder.Add(request.part()); !status.ok()) return status;
  } while (request.part().more_follows());
  if (absl::Status status = builder.CheckFields(); !status.ok()) return status;
  return upload;
}

}  // namespace layerpot::server
