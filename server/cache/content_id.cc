#include "server/cache/content_id.h"

#include <openssl/evp.h>

#include <algorithm>
#include <array>
#include <bit>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <stdexcept>
#include <string_view>
#include <variant>
#include <vector>

#include "absl/strings/escaping.h"
#include "absl/strings/str_cat.h"

namespace layerpot::server {
namespace {

class RecordHasher {
 public:
  RecordHasher() {
    Require(context_ != nullptr && EVP_DigestInit_ex(context_.get(), EVP_sha256(), nullptr) == 1);
  }

  void AddText(std::string_view name, std::string_view text) {
    PutText(name);
    PutText(text);
  }

  void AddInteger(std::string_view name, std::uint32_t value) { AddIndices(name, {&value, 1}); }

  void AddIndices(std::string_view name, std::span<const std::uint32_t> values) {
    PutText(name);
    Put<std::uint64_t>(values.size_bytes());
    for (const std::uint32_t value : values) Put(value);
  }

  void AddReal(std::string_view name, double value) { AddReals(name, {&value, 1}); }

  void AddReals(std::string_view name, std::span<const double> values) {
    PutText(name);
    Put<std::uint64_t>(values.size_bytes());
    for (const double value : values) Put(std::bit_cast<std::uint64_t>(value == 0 ? 0.0 : value));
  }

  std::string Finish(const char* prefix) {
    Flush();
    std::array<unsigned char, EVP_MAX_MD_SIZE> digest;
    unsigned int size = 0;
    Require(EVP_DigestFinal_ex(context_.get(), digest.data(), &size) == 1);
    return absl::StrCat(
        prefix, absl::BytesToHexString({reinterpret_cast<const char*>(digest.data()), size}));
  }

 private:
  static void Require(bool ok) {
    if (!ok) throw std::runtime_error("OpenSSL cannot compute SHA-256");
  }

  template <typename Unsigned>
  void Put(Unsigned value) {
    if (used_ + sizeof(value) > buffer_.size()) Flush();
    unsigned char* const out = buffer_.data() + used_;
    for (std::size_t i = 0; i < sizeof(value); ++i) {
      out[i] = static_cast<unsigned char>(value >> (8 * i));
    }
    used_ += sizeof(value);
  }

  void PutText(std::string_view text) {
    Put<std::uint64_t>(text.size());
    for (const char letter : text) Put(static_cast<unsigned char>(letter));
  }

  void Flush() {
    Require(EVP_DigestUpdate(context_.get(), buffer_.data(), used_) == 1);
    used_ = 0;
  }

  std::unique_ptr<EVP_MD_CTX, decltype(&EVP_MD_CTX_free)> context_{EVP_MD_CTX_new(),
                                                                   &EVP_MD_CTX_free};
  std::array<unsigned char, 4096> buffer_ = {};
  std::size_t used_ = 0;
};

void AddPart(const BuiltInShape& shape, RecordHasher& hasher) {
  hasher.AddText("part", "shape");
  hasher.AddText("name", core::CanonicalShapeName(shape.name));
}

void AddPart(const QuadPatches& patches, RecordHasher& hasher) {
  hasher.AddText("part", "quad_patches");
  hasher.AddInteger("order", patches.order);
  hasher.AddReals("points", patches.points);
}

void AddPart(const TrianglePatches& patches, RecordHasher& hasher) {
  hasher.AddText("part", "triangle_patches");
  hasher.AddReals("reference_nodes", patches.reference_nodes);
  hasher.AddReals("points", patches.points);
}

void AddPart(const Mesh& mesh, RecordHasher& hasher) {
  hasher.AddText("part", "mesh");
  hasher.AddReals("vertices", mesh.vertices);
  hasher.AddIndices("corner_counts", mesh.corner_counts);
  if (!mesh.vertex_counts.empty() && mesh.vertex_counts != mesh.corner_counts) {
    hasher.AddIndices("vertex_counts", mesh.vertex_counts);
  }
  hasher.AddIndices("indices", mesh.indices);
}

// Whether `mesh_order` asks for something that leaving it out would not give. The default is 4 on
// faces up to the cubic triangle of 10 vertices and the cubic quadrilateral of 16.
bool MeshOrderMatters(const core::SurfaceInput& input) {
  if (input.mesh_order == 0) return false;
  for (const SurfacePart& part : input.parts) {
    const auto* mesh = std::get_if<Mesh>(&part);
    if (mesh == nullptr) continue;
    if (input.mesh_order != 4 || input.smooth) return true;
    if (mesh->vertex_counts.size() != mesh->corner_counts.size()) continue;
    for (std::size_t face = 0; face < mesh->vertex_counts.size(); ++face) {
      const std::uint32_t corners = mesh->corner_counts[face];
      const std::uint32_t vertices = mesh->vertex_counts[face];
      if (vertices > corners && vertices > (corners == 3 ? 10U : 16U)) return true;
    }
  }
  return false;
}

void AddMeshOptions(const core::SurfaceInput& input, RecordHasher& hasher) {
  if (std::none_of(input.parts.begin(), input.parts.end(),
                   [](const SurfacePart& part) { return std::holds_alternative<Mesh>(part); })) {
    return;
  }
  if (MeshOrderMatters(input)) hasher.AddInteger("mesh_order", input.mesh_order);
  if (input.as_is) hasher.AddInteger("as_is", 1);
  if (input.weld_tolerance) hasher.AddReals("weld_tolerance", {&*input.weld_tolerance, 1});
  if (input.smooth) hasher.AddInteger("smooth", 1);
  if (input.crease_angle) hasher.AddReals("crease_angle", {&*input.crease_angle, 1});
  // Without smoothing, even the default is an error, which a cached geometry must not hide.
  if (input.smooth_tolerance &&
      (!input.smooth || *input.smooth_tolerance != core::kDefaultSmoothTolerance))
    hasher.AddReals("smooth_tolerance", {&*input.smooth_tolerance, 1});
}

// Ends the records of a solve with the options that both kinds have.
template <typename Settings>
std::string FinishFamily(const Settings& options, RecordHasher& hasher) {
  // Raise this when the solver's results change. Replicas of two releases may serve one client.
  constexpr int kSolverVersion = 3;
  hasher.AddInteger("solver", kSolverVersion);
  if (!options.refine) hasher.AddText("refine", "no");
  if (options.max_nodes != 0) hasher.AddText("max_nodes", absl::StrCat(options.max_nodes));
  if (options.max_iterations != Settings().max_iterations)
    hasher.AddInteger("max_iterations", options.max_iterations);
  const std::string hash = hasher.Finish(kSolutionIdPrefix);
  // The fingerprint takes the place of the last digits.
  return hash.substr(0, hash.size() - 2 * sizeof(std::uint64_t));
}

void AddRegion(const Region& region, RecordHasher& hasher) {
  // A solution's warnings use the name.
  hasher.AddText("region", region.name);
  hasher.AddIndices("faces", region.faces);
  hasher.AddIndices("bodies", region.bodies);
}

void AddStatement(const FieldProblem& problem, RecordHasher& hasher) {
  for (const Condition& condition : problem.conditions) {
    hasher.AddInteger("kind", static_cast<std::uint32_t>(condition.kind));
    AddRegion(condition.region, hasher);
    hasher.AddReals("permittivities", std::array{condition.inside, condition.outside});
    if (condition.as_wound) hasher.AddInteger("as_wound", 1);
  }
  for (const StatedMedium& medium : problem.media) {
    hasher.AddReal("medium", medium.permittivity);
    AddRegion(medium.region, hasher);
  }
  for (const PointSource& source : problem.sources) {
    hasher.AddReals("source", source.position);
    hasher.AddReal("charge", source.charge);
    hasher.AddReals("dipole", source.dipole);
  }
  if (problem.domain) hasher.AddInteger("side", static_cast<std::uint32_t>(*problem.domain));
  if (problem.permittivity) hasher.AddReal("permittivity", *problem.permittivity);
  hasher.AddReals("background_gradient", problem.background_gradient);
  if (problem.reaction) hasher.AddInteger("reaction", 1);
  if (problem.capacitance) hasher.AddInteger("capacitance", 1);
  if (problem.fluid) hasher.AddReal("viscosity", problem.fluid->viscosity);
  if (problem.resistance) hasher.AddInteger("resistance", 1);
}

}  // namespace

std::string GeometryId(const core::SurfaceInput& input) {
  RecordHasher hasher;
  AddMeshOptions(input, hasher);
  for (const SurfacePart& part : input.parts) {
    std::visit([&](const auto& kind) { AddPart(kind, hasher); }, part);
  }
  return hasher.Finish(kGeometryIdPrefix);
}

std::string DensityId(const std::string& geometry_id, std::span<const double> values,
                      const DensityOptions& options) {
  RecordHasher hasher;
  hasher.AddText("geometry", geometry_id);
  switch (options.location) {
    case DensityLocation::kNodes:
      break;
    case DensityLocation::kVertices:
      hasher.AddText("location", "vertices");
      break;
    case DensityLocation::kFaces:
      hasher.AddText("location", "faces");
      break;
  }
  switch (options.continuity) {
    case Continuity::kAuto:
      break;
    case Continuity::kContinuous:
      hasher.AddText("continuity", "continuous");
      break;
    case Continuity::kPerPatch:
      hasher.AddText("continuity", "per_patch");
      break;
  }
  hasher.AddReals("values", values);
  return hasher.Finish(kDensityIdPrefix);
}

std::string SolutionFamily(std::span<const std::string> data_ids,
                           const core::SolveSettings& options) {
  RecordHasher hasher;
  hasher.AddText("domain", core::IsInterior(options.problem) ? "interior" : "exterior");
  hasher.AddText("condition", core::IsDirichlet(options.problem) ? "dirichlet" : "neumann");
  for (const std::string& id : data_ids) hasher.AddText("data", id);
  hasher.AddReal("tolerance", options.tolerance);
  return FinishFamily(options, hasher);
}

std::string SolutionFamily(const std::string& geometry_id, const core::PosedProblem& problem,
                           std::span<const std::string> density_ids,
                           const core::FieldSettings& options) {
  RecordHasher hasher;
  hasher.AddText("geometry", geometry_id);
  AddStatement(problem.statement, hasher);
  for (const std::vector<core::PosedDatum>& data : problem.data) {
    hasher.AddInteger("data_count", data.size());
    for (const core::PosedDatum& datum : data) {
      if (datum.is_constant()) {
        hasher.AddReal("constant", datum.constant);
      } else {
        hasher.AddText("datum", datum.is_sampled ? "sampled" : "density");
      }
    }
  }
  for (const std::string& id : density_ids) hasher.AddText("data", id);
  if (options.tolerance) hasher.AddReal("tolerance", *options.tolerance);
  if (options.charges_only) hasher.AddInteger("charges_only", 1);
  return FinishFamily(options, hasher);
}

std::string SolutionId(const std::string& family, const core::SolvedProblem& solution) {
  return absl::StrCat(family, absl::Hex(solution.fingerprint(), absl::kZeroPad16));
}

std::string TargetsId(std::span<const double> targets) {
  RecordHasher hasher;
  hasher.AddReals("targets", targets);
  return hasher.Finish("");
}

std::string ConstantDensityId(const std::string& geometry_id, double value) {
  RecordHasher hasher;
  hasher.AddText("geometry", geometry_id);
  hasher.AddReals("constant", {&value, 1});
  return hasher.Finish(kDensityIdPrefix);
}

}  // namespace layerpot::server
