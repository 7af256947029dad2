#include "client/library/problem_upload.h"

#include <google/protobuf/stubs/logging.h>

#include <algorithm>
#include <cstdint>
#include <span>
#include <utility>
#include <variant>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"
#include "client/library/connection.h"
#include "client/library/convert.h"

namespace layerpot::internal {
namespace {

// The faces, and the bodies, in one entry. An index takes at most five bytes.
constexpr std::size_t kMembersPerEntry = kChunkBytes / 10;

v1::ConditionKind KindMessage(Condition::Kind kind) {
  switch (kind) {
    case Condition::Kind::kDirichlet:
      return v1::CONDITION_KIND_DIRICHLET;
    case Condition::Kind::kNeumann:
      return v1::CONDITION_KIND_NEUMANN;
    case Condition::Kind::kFloating:
      return v1::CONDITION_KIND_FLOATING;
    case Condition::Kind::kInterface:
      return v1::CONDITION_KIND_INTERFACE;
  }
  return v1::CONDITION_KIND_UNSPECIFIED;
}

// Protobuf takes only UTF-8, and a name from a file may be in any encoding. Those are escaped.
std::string SendableName(const std::string& name) {
  const google::protobuf::LogSilencer quiet;
  v1::Region region;
  region.set_name(name);
  return region.ParseFromString(region.SerializeAsString()) ? name : absl::CHexEscape(name);
}

// Fills one part after another.
class PartWriter {
 public:
  // Adds `entry` with `region` to a list of the parts, and entries that continue it if need be.
  template <typename Entry>
  void AddEntry(Entry entry, const Region& region, Entry* (v1::ProblemPart::*add)()) {
    entry.mutable_region()->set_name(SendableName(region.name));
    std::span<const std::uint32_t> faces = region.faces;
    std::span<const std::uint32_t> bodies = region.bodies;
    do {
      MoveSome(faces, *entry.mutable_region()->mutable_faces());
      MoveSome(bodies, *entry.mutable_region()->mutable_bodies());
      v1::ProblemPart& part = PartFor(entry.ByteSizeLong());
      *(part.*add)() = std::exchange(entry, {});
      entry.mutable_region()->set_continues(true);
    } while (!faces.empty() || !bodies.empty());
  }

  void AddSource(const PointSource& source) {
    auto& table = *PartFor(sizeof(source)).mutable_sources();
    table.Add(source.position.begin(), source.position.end());
    table.Add(source.charge);
    table.Add(source.dipole.begin(), source.dipole.end());
  }

  std::vector<v1::SolveFieldRequest> Take() && {
    // There is one even if it is empty.
    PartFor(0);
    return std::move(parts_);
  }

 private:
  static void MoveSome(std::span<const std::uint32_t>& from,
                       google::protobuf::RepeatedField<std::uint32_t>& to) {
    const auto some = from.first(std::min(from.size(), kMembersPerEntry));
    to.Add(some.begin(), some.end());
    from = from.subspan(some.size());
  }

  v1::ProblemPart& PartFor(std::size_t bytes) {
    if (bytes > 0 && used_ >= kChunkBytes) {
      parts_.back().mutable_part()->set_more_follows(true);
      parts_.emplace_back();
      used_ = 0;
    }
    used_ += bytes;
    return *parts_.back().mutable_part();
  }

  std::vector<v1::SolveFieldRequest> parts_{1};
  std::size_t used_ = 0;
};

v1::FieldSetup SetupOf(const FieldProblem& problem, const FieldOptions& options) {
  v1::FieldSetup setup;
  if (problem.domain) setup.set_domain(ToMessage(*problem.domain));
  if (problem.permittivity) setup.set_permittivity(*problem.permittivity);
  for (const double slope : problem.background_gradient) setup.add_background_gradient(slope);
  setup.set_reaction(problem.reaction);
  setup.set_capacitance(problem.capacitance);
  if (problem.fluid) {
    setup.set_kernel(v1::KERNEL_STOKES);
    setup.set_viscosity(problem.fluid->viscosity);
  }
  setup.set_resistance(problem.resistance);
  if (options.tolerance) setup.set_tolerance(*options.tolerance);
  setup.set_charges_only(options.charges_only);
  setup.set_no_refine(!options.refine);
  setup.set_max_nodes(options.max_nodes);
  setup.set_max_iterations(options.max_iterations);
  if (options.time_limit) setup.set_time_limit(*options.time_limit);
  setup.set_densities(options.densities);
  setup.set_surface(options.surface);
  return setup;
}

// Adds `datum` to `message`, and its function or null to `functions`.
absl::Status AddDatum(const Datum& datum, LayerMaker make_layer, v1::Condition& message,
                      std::vector<SurfaceFunction>& functions) {
  SurfaceFunction& function = functions.emplace_back();
  if (const Density* density = std::get_if<Density>(&datum))
    return make_layer(*density, *message.add_data()->mutable_layer());
  function = std::get<SurfaceFunction>(datum);
  message.add_data()->set_sampled(true);
  return function ? absl::OkStatus() : absl::InvalidArgumentError("the function is null");
}

}  // namespace

absl::StatusOr<ProblemUpload> ToUpload(const std::string& geometry_id, const FieldProblem& problem,
                                       const FieldOptions& options, LayerMaker make_layer) {
  if (absl::Status status = CheckIterations(options.max_iterations); !status.ok()) return status;
  ProblemUpload upload;
  upload.setup = SetupOf(problem, options);
  upload.setup.set_geometry_id(geometry_id);
  PartWriter writer;
  for (const Condition& condition : problem.conditions) {
    v1::Condition message;
    message.set_kind(KindMessage(condition.kind));
    message.set_inside(condition.inside);
    message.set_outside(condition.outside);
    message.set_as_wound(condition.as_wound);
    std::vector<SurfaceFunction> functions;
    for (const Datum& datum : condition.data) {
      const absl::Status status = AddDatum(datum, make_layer, message, functions);
      if (absl::IsInvalidArgument(status)) {
        return absl::InvalidArgumentError(absl::StrCat("conditions[", upload.functions.size(),
                                                       "]: data[", functions.size() - 1,
                                                       "]: ", status.message()));
      }
      if (!status.ok()) return status;
    }
    upload.field_count = std::max(
        upload.field_count, functions.size() / (problem.fluid ? Fluid::kDensityComponents : 1));
    upload.functions.push_back(std::move(functions));
    writer.AddEntry(std::move(message), condition.region, &v1::ProblemPart::add_conditions);
  }
  for (const StatedMedium& medium : problem.media) {
    v1::StatedMedium message;
    message.set_permittivity(medium.permittivity);
    writer.AddEntry(std::move(message), medium.region, &v1::ProblemPart::add_media);
  }
  for (const PointSource& source : problem.sources) writer.AddSource(source);
  upload.parts = std::move(writer).Take();
  if (problem.resistance) upload.field_count = Fluid::kRigidMotions * problem.conditions.size();
  if (problem.capacitance) {
    upload.field_count =
        std::ranges::count(problem.conditions, Condition::Kind::kDirichlet, &Condition::kind);
  }
  return upload;
}

}  // namespace layerpot::internal
