#include "client/cli/conditions.h"

#include <algorithm>
#include <numeric>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/conductors.h"
#include "client/cli/coverage.h"
#include "client/cli/densities.h"
#include "client/cli/report.h"
#include "client/io/expression.h"
#include "client/io/read.h"
#include "client/io/tables.h"
#include "client/io/text.h"

namespace layerpot::cli {
namespace {

using Kind = Condition::Kind;

// Each column of a capacitance matrix is a solve, with its own density at every node.
constexpr std::size_t kMaxConductors = 500;
// Each condition has a copy of data that are given as numbers for the whole surface. Beyond this
// many in all (256 MiB), the short form takes its bodies together.
constexpr std::size_t kMaxCopiedNumbers = std::size_t{1} << 25;

std::size_t NumbersIn(const std::vector<Datum>& data) {
  std::size_t count = 0;
  for (const Datum& datum : data) {
    const auto* density = std::get_if<Density>(&datum);
    if (density == nullptr) continue;
    if (const auto* values = std::get_if<std::vector<double>>(&density->values()))
      count += values->size();
  }
  return count;
}

class ProblemBuilder {
 public:
  ProblemBuilder(const Arguments& arguments, const NamedGeometry& named, LazyNodes& nodes)
      : arguments_(arguments),
        solve_(arguments.solve),
        geometry_(named.geometry.info()),
        regions_(named.regions),
        nodes_(nodes) {}

  absl::StatusOr<FieldProblem> Build() && {
    const bool is_capacitance = arguments_.command == Command::kCapacitance;
    const bool is_resistance = arguments_.command == Command::kResistance;
    absl::Status status = is_resistance                ? AddRigidBodies()
                          : solve_.problem.has_value() ? AddShortForm()
                                                       : AddLongForm();
    if (status.ok() && is_capacitance) status = AddConductors();
    if (!status.ok()) return status;
    status =
        CheckCoverage(conditions_, regions_,
                      is_capacitance         ? "--conductor or --interface"
                      : arguments_.is_stokes ? "--dirichlet"
                                             : "--dirichlet, --neumann, --floating or --interface");
    if (!status.ok()) return status;
    if (solve_.permittivity.has_value() && !regions_.media().empty())
      Warn("--permittivity does not replace the permittivities that the list gives");
    return FieldProblem{
        .conditions = std::move(conditions_),
        .domain = solve_.domain,
        .permittivity = solve_.permittivity,
        .media = arguments_.is_stokes ? std::vector<StatedMedium>() : regions_.media(),
        .background_gradient = solve_.background_gradient,
        .reaction = solve_.reaction,
        .capacitance = is_capacitance,
        .fluid = arguments_.fluid(),
        .resistance = is_resistance};
  }

 private:
  absl::Status AddRigidBodies() {
    for (std::size_t body = 0; body < regions_.body_count(); ++body)
      conditions_.push_back({.region = BodyRegion(body)});
    return absl::OkStatus();
  }

  absl::Status AddShortForm() {
    if (std::ranges::count(regions_.named(), io::FileRegion::Role::kInterface,
                           &io::FileRegion::role) > 0) {
      return absl::InvalidArgumentError(
          "--problem puts one condition on everything, but the list has interfaces; give its "
          "conductors --dirichlet or --floating");
    }
    const auto data = LoadData("--data", solve_.data, arguments_, geometry_, nodes_);
    if (!data.ok()) return data.status();
    const bool is_dirichlet = solve_.problem == Problem::kInteriorDirichlet ||
                              solve_.problem == Problem::kExteriorDirichlet;
    const std::size_t bodies = regions_.body_count();
    const bool is_together = (bodies - 1) * NumbersIn(*data) > kMaxCopiedNumbers;
    for (std::size_t body = 0; body < (is_together ? 1 : bodies); ++body) {
      conditions_.push_back({.kind = is_dirichlet ? Kind::kDirichlet : Kind::kNeumann,
                             .region = BodyRegion(body),
                             .data = *data});
    }
    if (is_together) {
      Region& all = conditions_[0].region;
      all.name = regions_.BodyNames();
      all.bodies.resize(bodies);
      std::iota(all.bodies.begin(), all.bodies.end(), 0);
    }
    return absl::OkStatus();
  }

  absl::Status AddLongForm() {
    absl::Status status;
    for (const std::string& text : solve_.dirichlet)
      status.Update(AddWithData(Kind::kDirichlet, "--dirichlet", text));
    for (const std::string& text : solve_.neumann)
      status.Update(AddWithData(Kind::kNeumann, "--neumann", text));
    for (const std::string& text : solve_.floating) status.Update(AddFloating(text));
    for (const InterfaceArgument& interface : solve_.interfaces)
      status.Update(AddInterface(interface));
    for (const io::FileRegion& region : regions_.named()) {
      if (region.role != io::FileRegion::Role::kInterface) continue;
      conditions_.push_back({.kind = Kind::kInterface,
                             .region = {.name = region.name, .faces = region.faces},
                             .inside = region.inside,
                             .outside = region.outside,
                             .as_wound = true});
    }
    return status;
  }

  // Where REGION ends in "REGION=VALUE": at the last "=" before which there are regions, or else at
  // the first, since both a name and an expression may hold one.
  std::size_t EndOfRegions(const std::string& text) const {
    const std::size_t first = text.find('=', 1);
    for (std::size_t at = text.rfind('='); at > first; at = text.rfind('=', at - 1)) {
      if (!absl::IsNotFound(regions_.FindEach(text.substr(0, at)).status())) return at;
    }
    return first;
  }

  absl::Status AddWithData(Kind kind, const char* flag, const std::string& text) {
    const std::size_t end = EndOfRegions(text);
    absl::StatusOr<std::vector<Region>> regions = regions_.FindEach(text.substr(0, end));
    if (!regions.ok()) return At(flag, regions.status());
    const auto data = LoadData(flag, {text.substr(end + 1)}, arguments_, geometry_, nodes_);
    if (!data.ok()) return data.status();
    const std::size_t fields =
        data->size() / (arguments_.is_stokes ? Fluid::kDensityComponents : 1);
    if (fields > 1 && field_count_ > 1 && fields != field_count_) {
      return absl::InvalidArgumentError(absl::StrCat(flag, " ", text, " has data for ", fields,
                                                     " solutions, but another condition for ",
                                                     field_count_));
    }
    field_count_ = std::max(field_count_, fields);
    for (Region& region : *regions)
      conditions_.push_back({.kind = kind, .region = std::move(region), .data = *data});
    return absl::OkStatus();
  }

  absl::Status AddFloating(const std::string& text) {
    constexpr char kFlag[] = "--floating";
    const std::size_t end = regions_.FindEach(text).ok() ? std::string::npos : EndOfRegions(text);
    absl::StatusOr<Region> region = regions_.FindUnion(text.substr(0, end));
    if (!region.ok()) return At(kFlag, region.status());
    const std::string charge = end == std::string::npos ? "0" : text.substr(end + 1);
    const absl::StatusOr<io::Expression> expression = io::Expression::Parse(charge);
    const std::optional<double> value = expression.ok() ? expression->constant() : std::nullopt;
    if (!value.has_value()) {
      return absl::InvalidArgumentError(
          absl::StrCat(kFlag, ": the total charge must be a number, not ", io::Quote(charge)));
    }
    conditions_.push_back(
        {.kind = Kind::kFloating, .region = *std::move(region), .data = {*value}});
    return absl::OkStatus();
  }

  absl::Status AddInterface(const InterfaceArgument& interface) {
    absl::StatusOr<std::vector<Region>> regions = regions_.FindEach(interface.regions);
    if (!regions.ok()) return At("--interface", regions.status());
    for (Region& region : *regions) {
      conditions_.push_back({.kind = Kind::kInterface,
                             .region = std::move(region),
                             .inside = interface.inside,
                             .outside = interface.outside});
    }
    return absl::OkStatus();
  }

  // They go before the interfaces, which are all that there is so far.
  absl::Status AddConductors() {
    auto conductors = FindConductors(solve_.conductors, conditions_, regions_, nodes_);
    if (!conductors.ok()) return conductors.status();
    const std::size_t count = conductors->size();
    if (count == 0)
      return absl::InvalidArgumentError(
          "there is no conductor: all of the surface is an interface");
    if (count > kMaxConductors) {
      return absl::ResourceExhaustedError(
          absl::StrCat("the surface has ", count, " conductors, but the limit is ", kMaxConductors,
                       "; --conductor joins regions into one"));
    }
    conditions_.insert(conditions_.begin(), count, Condition());
    for (std::size_t i = 0; i < count; ++i) conditions_[i].region = std::move((*conductors)[i]);
    return absl::OkStatus();
  }

  const Arguments& arguments_;
  const SolveArguments& solve_;
  const GeometryInfo& geometry_;
  const Regions& regions_;
  LazyNodes& nodes_;
  std::vector<Condition> conditions_;
  std::size_t field_count_ = 1;
};

}  // namespace

absl::StatusOr<FieldProblem> MakeProblem(const Arguments& arguments, const NamedGeometry& named,
                                         LazyNodes& nodes) {
  return ProblemBuilder(arguments, named, nodes).Build();
}

absl::StatusOr<std::vector<PointSource>> LoadSources(const SolveArguments& solve) {
  std::vector<PointSource> sources;
  if (solve.charges.empty()) return sources;
  io::Notes notes;
  const absl::StatusOr<io::Array> table = io::ReadSources(solve.charges, &notes);
  for (const std::string& note : notes) Note(note);
  if (!table.ok()) return table.status();
  const std::size_t width = table->shape[1];
  for (std::size_t i = 0; i < table->values.size(); i += width) {
    const double* row = &table->values[i];
    sources.push_back({.position = {row[0], row[1], row[2]}, .charge = row[3]});
    if (width == io::kDipoleColumns) sources.back().dipole = {row[4], row[5], row[6]};
  }
  return sources;
}

std::size_t FieldCount(const FieldProblem& problem) {
  if (problem.capacitance)
    return std::ranges::count(problem.conditions, Kind::kDirichlet, &Condition::kind);
  if (problem.resistance) return Fluid::kRigidMotions * problem.conditions.size();
  std::size_t count = 1;
  for (const Condition& condition : problem.conditions)
    count =
        std::max(count, condition.data.size() / (problem.fluid ? Fluid::kDensityComponents : 1));
  return count;
}

}  // namespace layerpot::cli
