#include "core/kernels/laplace/quaternion/density_fit.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "core/geometry/closest_point.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// No cone reaches farther from a collocation's origin than this many panel radii.
constexpr double kConeReach = 3;

// A triangle's nodes, followed by its check points.
struct FitSamples {
  FitSamples(const SplitPanel& panel, int triangle);

  const Collocation& collocation;
  double radius;
  std::vector<Uv> parameters;
  std::size_t node_count;
  // From the collocation's origin.
  std::vector<Vec3> points;
  std::vector<Vec3> normals;
  Matrix harmonics;
};

FitSamples::FitSamples(const SplitPanel& panel, int triangle)
    : collocation(panel.triangles()[triangle].collocation),
      radius(panel.cell().radius()),
      parameters(panel.triangles()[triangle].nodes),
      node_count(parameters.size()) {
  for (const Uv& at : panel.CheckPoints(triangle)) parameters.push_back(at);
  for (const Uv& at : parameters) {
    points.push_back(panel.PointAt(at) - collocation.origin());
    normals.push_back(panel.cell().frame().ToLocal(NormalAt(panel.cell(), at)));
  }
  harmonics = HarmonicsAt(points, panel.order() - 1);
}

// Fits `values`, one for each sample, and returns the residual.
double FitDensity(const FitSamples& samples, std::vector<Quaternion> values,
                  QuaternionPolynomial& fit) {
  fit = samples.collocation.Fit(std::span(values).first(samples.node_count));
  double size_on_cone = 0;
  for (int k = 0; k < static_cast<int>(fit.size()); ++k) {
    const HarmonicFacts& facts = Harmonics()[k];
    size_on_cone += Norm(fit[k]) * facts.bound * std::pow(kConeReach, facts.degree);
    for (std::size_t i = 0; i < values.size(); ++i) values[i] -= samples.harmonics[k][i] * fit[k];
  }
  if (!(size_on_cone < kNoFit)) return kNoFit;
  double misfit = 0;
  for (const Quaternion& value : values) misfit = std::max(misfit, SquaredNorm(value));
  return std::sqrt(misfit) + std::numeric_limits<double>::epsilon() * size_on_cone;
}

// Raises the residuals of `panel`. `diameter` is the surface's, by which sigma enters the scale.
TriangleFit FitField(const FitSamples& samples, const Layers& field, double diameter,
                     PanelFit& panel) {
  TriangleFit fit;
  double residual = 0;
  if (field.has_mu) {
    std::vector<Quaternion> mu;
    mu.reserve(samples.parameters.size());
    for (const Uv& at : samples.parameters) mu.push_back({ValueAt(field.mu, at)});
    residual = FitDensity(samples, std::move(mu), fit.mu);
    panel.gradient_residual =
        std::max(panel.gradient_residual, residual * diameter / (2 * samples.radius));
  }
  if (field.has_sigma) {
    std::vector<Quaternion> n_sigma;
    std::vector<Quaternion> n_r_sigma;
    for (std::size_t i = 0; i < samples.points.size(); ++i) {
      const Vec3 vector = ValueAt(field.sigma, samples.parameters[i]) * samples.normals[i];
      n_sigma.push_back({0, vector});
      n_r_sigma.push_back(Product(vector, samples.points[i]));
    }
    // The second enters the value alone, and there with the panel's radius as a factor.
    residual += diameter * FitDensity(samples, std::move(n_sigma), fit.n_sigma) +
                samples.radius * FitDensity(samples, std::move(n_r_sigma), fit.n_r_sigma);
  }
  panel.residual = std::clamp(residual, panel.residual, kNoFit);
  return fit;
}

}  // namespace

DensityFits::DensityFits(const SplitPanels& panels, std::span<const ScaledField> fields)
    : panels_(panels),
      fields_(fields),
      fits_(panels.surface().panels().size()),
      bytes_(fits_.size() * sizeof(Lazy<PanelFit>)) {}

const PanelFit& DensityFits::Get(std::size_t panel) const {
  return fits_[panel].Get([&] {
    const PanelSurface& surface = panels_.surface();
    const double diameter = surface.summary().diameter / surface.units().length;
    PanelFit result{panels_.Get(panel), {}};
    std::size_t bytes = sizeof(result);
    for (int triangle = 0; triangle < std::ssize(result.panel.triangles()); ++triangle) {
      const FitSamples samples(result.panel, triangle);
      std::vector<TriangleFit>& fits = result.triangles.emplace_back();
      for (const ScaledField& field : fields_) {
        const TriangleFit& fit =
            fits.emplace_back(FitField(samples, field.OnPanel(panel), diameter, result));
        bytes += sizeof(fit) + (fit.mu.size() + 2 * fit.n_sigma.size()) * sizeof(Quaternion);
      }
    }
    bytes_ += bytes;
    return result;
  });
}

}  // namespace layerpot::core
