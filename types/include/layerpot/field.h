// What is evaluated, and what comes back. With n the normal, the layers are
//
//   S[sigma](x) = integral of sigma(r) / (4 pi |x - r|) dS
//   D[mu](x)    = integral of mu(r) (x - r) . n / (4 pi |x - r|^3) dS
//
// so that D[1] is -1 inside a closed surface and 0 outside. Gradients are with respect to x.
//
// In a fluid of viscosity mu, with r the vector from the surface to x, they are
//
//   S[f]  u = integral of (f / |r| + r (r . f) / |r|^3) / (8 pi mu)
//         p = integral of (r . f) / (4 pi |r|^3)
//   D[q]  u = integral of 3 r (r . q) (r . n) / (4 pi |r|^5)
//         p = integral of mu (3 (r . q) (r . n) / |r|^5 - q . n / |r|^3) / (2 pi)
//
// so that D[q] of a constant q is -q inside.
//
// Later releases may add enumerators, and members at the end of these structs.

#ifndef LAYERPOT_FIELD_H_
#define LAYERPOT_FIELD_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <utility>
#include <variant>
#include <vector>

namespace layerpot {

// Where a density's values are given. Only meshes have vertices and faces.
enum class DensityLocation { kNodes, kVertices, kFaces };

// The edges across which a density is stitched: those where its jump looks like interpolation
// error, all, or none. Only the last two are linear in the density.
enum class Continuity { kAuto, kContinuous, kPerPatch };

struct DensityOptions {
  DensityLocation location = DensityLocation::kNodes;
  Continuity continuity = Continuity::kAuto;
};

// A scalar function on a surface. A number or a vector converts to one.
class Density {
 public:
  // The same value everywhere.
  Density(double constant) : values_(constant) {}  // NOLINT(google-explicit-constructor)
  // One value for each node, vertex or face.
  Density(std::vector<double> values,  // NOLINT(google-explicit-constructor)
          const DensityOptions& options = {})
      : values_(std::move(values)), options_(options) {}

  using Values = std::variant<double, std::vector<double>>;
  const Values& values() const { return values_; }
  const DensityOptions& options() const { return options_; }

 private:
  Values values_;
  DensityOptions options_;
};

// The function S[slp] + D[dlp]. At least one layer must be set.
struct Field {
  std::optional<Density> slp = std::nullopt;
  std::optional<Density> dlp = std::nullopt;
};

// Turns fields into Stokes flows. Each three fields are then the x, y and z components of one
// flow's densities, and a flow's result is its velocity and its pressure.
struct Fluid {
  static constexpr std::size_t kDensityComponents = 3;
  static constexpr std::size_t kResultComponents = 4;
  // Of one body: three translations, and three rotations.
  static constexpr std::size_t kRigidMotions = 6;

  double viscosity = 1;
};

// What the engine made of a density.
struct DensityInfo {
  double max_abs = 0;
  // Estimated distance between the interpolated density and the smooth function that it samples,
  // over `max_abs`. The tolerance does not cover this error; more nodes reduce it.
  double relative_error = 0;
  // Edges between two patches, by what the density does across them. Both are 0 for a constant.
  std::size_t continuous_edge_count = 0;
  std::size_t jump_edge_count = 0;
};

// The densities of one field. A layer that the field lacks is absent.
struct FieldInfo {
  std::optional<DensityInfo> slp = std::nullopt;
  std::optional<DensityInfo> dlp = std::nullopt;
};

// The limit that a target on the surface gets. The exterior is the side that the normal points to.
// kExterior and kInterior also claim targets on the wrong side within GeometryInfo::surface_error.
enum class Side { kAverage, kExterior, kInterior };

// How targets close to the surface are evaluated.
enum class Method {
  // Whatever meets the tolerance fastest.
  kAuto,
  // The quaternion scheme of Zhu and Veerapaneni. Its error is set by the patches' order and size:
  // see Results::fit_residual. The tolerance then covers only patches far from the target.
  kQuaternion,
};

// How far the evaluation of one array of targets has come.
struct Progress {
  std::size_t done = 0;
  std::size_t total = 0;
};

struct EvaluateOptions {
  bool gradient = false;
  // From 1e-12 to 1e-3. A value is within tolerance * scale, and a gradient within
  // 100 * tolerance * scale / (patch diameter), of the exact integrals over the patches.
  double tolerance = 1e-9;
  Side side = Side::kAverage;
  // Called on the evaluating thread whenever results arrive.
  std::function<void(const Progress&)> progress = nullptr;
  Method method = Method::kAuto;
  // Second derivatives, and gradients with them. With h the nearest patch's diameter and e the
  // distance to the nearest edge of any patch, each is within
  // 100 * tolerance * scale / (h * min(e, h / 100)). Not with Method::kQuaternion, and not for
  // flows.
  bool hessian = false;
};

// How far to trust the results at one target. If several apply, the last one is given.
enum class TargetStatus : std::uint8_t {
  kFine,
  // It has the limit that `side` picks.
  kOnSurface,
  // Just on the wrong side of the surface. It has the limit from `side` at its closest point.
  kClaimed,
  // On an edge or corner where first or second derivatives have no limit. Those are NaN.
  kGradientUnbounded,
  // The results are the best available, but may be outside the tolerance.
  kToleranceMissed,
  // Not in the domain of a solution. The results are 0.
  kOutsideDomain,
};

struct Results {
  // (targets, fields). Never NaN. For flows (targets, flows, 4): the velocity, and the pressure,
  // which is promised as a gradient is, times the viscosity, and may be NaN as that may.
  std::vector<double> values = {};
  // (targets, fields, 3), or empty if not asked for. For flows (targets, flows, 3, 3): the gradient
  // of each component of the velocity, which is promised as h times a second derivative is.
  std::vector<double> gradients = {};
  // (targets).
  std::vector<TargetStatus> statuses = {};
  // (fields): what the tolerance multiplies, max|mu| + max|sigma| * diameter. For a flow,
  // sigma is the force over the viscosity.
  std::vector<double> scales = {};
  // With Method::kQuaternion, the largest residual of the density fits that these targets used,
  // over the field's scale. It takes the place of the tolerance, as an estimate. A target whose
  // fits may leave fewer than two digits is kToleranceMissed. 0 with other methods.
  double fit_residual = 0;
  // (targets, fields, 6) in the order xx, xy, xz, yy, yz, zz, or empty if not asked for.
  std::vector<double> hessians = {};
};

}  // namespace layerpot

#endif  // LAYERPOT_FIELD_H_
