// The field in the gap between two unit spheres that nearly touch, at the potentials 1 and -1. The
// engine runs in this process, and the method of images gives the error.

#include <algorithm>
#include <cmath>
#include <cstdio>
#include <string>
#include <vector>

#include "layerpot/core.h"

namespace {

constexpr double kGap = 0.01;
// The spheres' centres are at z = +-kCentre.
constexpr double kCentre = 1 + kGap / 2;

// du/dz on the axis, between the spheres. Each image is the reflection of the other sphere's last.
double ByImages(double z) {
  double slope = 0;
  for (double charge = 1, at = kCentre; charge > 1e-17;) {
    slope += charge / ((at - z) * (at - z)) + charge / ((at + z) * (at + z));
    charge /= kCentre + at;
    at = kCentre - 1 / (kCentre + at);
  }
  return slope;
}

// The nodes of a built-in shape are patches that can be moved.
absl::StatusOr<layerpot::local::Geometry> TwoSpheres() {
  const auto sphere =
      layerpot::local::Geometry::Create({.parts = {layerpot::BuiltInShape{"sphere:2:p=8"}}});
  if (!sphere.ok()) return sphere.status();
  layerpot::Surface surface;
  for (const double centre : {kCentre, -kCentre}) {
    std::vector<double> points = sphere->nodes().points;
    for (std::size_t i = 2; i < points.size(); i += 3) points[i] += centre;
    surface.parts.emplace_back(layerpot::QuadPatches{.order = 8, .points = points});
  }
  return layerpot::local::Geometry::Create(surface);
}

absl::Status Compare() {
  const auto spheres = TwoSpheres();
  if (!spheres.ok()) return spheres.status();
  std::vector<double> voltages;
  for (const auto body : spheres->nodes().bodies) voltages.push_back(body == 0 ? 1 : -1);
  const auto solution =
      spheres->Solve(layerpot::Problem::kExteriorDirichlet, {voltages}, {.tolerance = 1e-6});
  if (!solution.ok()) return solution.status();
  const layerpot::SolveReport& report = solution->report;
  std::printf("A gap of %g: %zu nodes after %d refinements, and the charge %.6f.\n\n", kGap,
              report.node_count, report.refinements, -report.fields[0].fluxes[0]);

  for (const std::string& warning : report.warnings)
    std::printf("Warning: %s.\n\n", warning.c_str());

  std::vector<double> targets;
  for (const double below : {kGap / 2, 1e-3, 1e-4, 1e-5})
    targets.insert(targets.end(), {0, 0, kGap / 2 - below});
  const auto field = solution->potential.Evaluate(targets, {.gradient = true, .tolerance = 1e-8});
  if (!field.ok()) return field.status();

  std::printf("%18s %14s %14s\n", "from upper sphere", "du/dz", "by images");
  double error = 0;
  for (std::size_t i = 2; i < targets.size(); i += 3) {
    const double exact = ByImages(targets[i]);
    std::printf("%18.0e %14.5f %14.5f\n", kGap / 2 - targets[i], field->gradients[i], exact);
    error = std::max(error, std::abs(field->gradients[i] / exact - 1));
  }
  std::printf("\nThe largest relative error is %.1e.\n", error);
  return error < 1e-4 ? absl::OkStatus() : absl::InternalError("that is too large");
}

}  // namespace

int main() {
  const absl::Status status = Compare();
  if (!status.ok()) std::fprintf(stderr, "sphere-gap: %s\n", status.ToString().c_str());
  return status.ok() ? 0 : 1;
}
