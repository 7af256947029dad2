// Evaluates a field that is known exactly on a slice through the cruller, once with plain Gauss
// quadrature and once through a Layerpot server, and draws the field and both errors.
//
// For u harmonic inside a closed surface, Green's identity says that S[du/dn] - D[u] is u inside
// and 0 outside. So the errors shown are true errors, the surface's discretization included.

#include <fmt/core.h>

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstddef>
#include <cstdio>
#include <numbers>
#include <string>
#include <utility>
#include <vector>

#include "client/io/output_file.h"
#include "client/plot/heatmap.h"
#include "layerpot/client.h"

namespace {

namespace plot = layerpot::plot;
using std::numbers::pi;

constexpr char kShape[] = "cruller:36x48:p=7";
constexpr double kTolerance = 1e-10;
// The slice is the square |x|, |y| <= kHalfWidth in the plane z = 0, which runs along patch seams.
constexpr double kHalfWidth = 1.8;
constexpr int kPixels = 270;

// u = sin(a x) cos(b y) cosh(c z) is harmonic, since a^2 + b^2 = c^2.
constexpr double kA = 1.6;
constexpr double kB = 1.2;
constexpr double kC = 2.0;

double U(const double* r) {
  return std::sin(kA * r[0]) * std::cos(kB * r[1]) * std::cosh(kC * r[2]);
}

double NormalDerivative(const double* r, const double* n) {
  const double x = kA * r[0];
  const double y = kB * r[1];
  const double z = kC * r[2];
  return n[0] * kA * std::cos(x) * std::cos(y) * std::cosh(z) -
         n[1] * kB * std::sin(x) * std::sin(y) * std::cosh(z) +
         n[2] * kC * std::sin(x) * std::cos(y) * std::sinh(z);
}

// Where the cruller meets the plane z = 0: its distance from the axis at the angle `phi`. The outer
// wall has theta = 0 and the inner one theta = pi.
double WallRadius(double theta, double phi) {
  return 1 + (0.5 + 0.065 * std::cos(5 * phi + 3 * theta)) * std::cos(theta);
}

// The exact field at a point of the plane z = 0.
double Exact(const double* r) {
  const double phi = std::atan2(r[1], r[0]);
  const double radius = std::hypot(r[0], r[1]);
  return radius > WallRadius(pi, phi) && radius < WallRadius(0, phi) ? U(r) : 0;
}

// Points round one wall, moved away from the axis by `offset`. The last repeats the first.
std::vector<plot::Point> Wall(double theta, double offset) {
  constexpr int kSteps = 200;
  std::vector<plot::Point> points;
  for (int i = 0; i <= kSteps; ++i) {
    const double phi = 2 * pi * i / kSteps;
    const double radius = WallRadius(theta, phi) + offset;
    points.push_back({radius * std::cos(phi), radius * std::sin(phi)});
  }
  return points;
}

std::vector<double> SliceTargets() {
  const auto centre = [](int i) { return kHalfWidth * ((2 * i + 1.0) / kPixels - 1); };
  std::vector<double> targets;
  for (int j = 0; j < kPixels; ++j) {
    for (int i = 0; i < kPixels; ++i) targets.insert(targets.end(), {centre(i), centre(j), 0});
  }
  return targets;
}

// Points on both sides of both walls.
std::vector<double> TargetsBesideWalls(double offset) {
  std::vector<double> targets;
  for (const auto& wall :
       {Wall(0, offset), Wall(0, -offset), Wall(pi, offset), Wall(pi, -offset)}) {
    for (const plot::Point& point : wall) targets.insert(targets.end(), {point.x, point.y, 0});
  }
  return targets;
}

// The densities of Green's identity at the nodes of the surface.
struct Sources {
  layerpot::Nodes nodes;
  std::vector<double> sigma = {};
  std::vector<double> mu = {};
};

Sources SampleDensities(layerpot::Nodes nodes) {
  Sources sources{std::move(nodes)};
  for (std::size_t i = 0; i < sources.nodes.points.size(); i += 3) {
    sources.sigma.push_back(NormalDerivative(&sources.nodes.points[i], &sources.nodes.normals[i]));
    sources.mu.push_back(-U(&sources.nodes.points[i]));
  }
  return sources;
}

// S[sigma] + D[mu] by the nodes' own weights, which is right only far from the surface.
std::vector<double> PlainGauss(const Sources& sources, const std::vector<double>& targets) {
  const layerpot::Nodes& nodes = sources.nodes;
  std::vector<double> values(targets.size() / 3);
#pragma omp parallel for
  for (std::size_t t = 0; t < values.size(); ++t) {
    double sum = 0;
#pragma omp simd reduction(+ : sum)
    for (std::size_t i = 0; i < nodes.weights.size(); ++i) {
      const double dx = targets[3 * t] - nodes.points[3 * i];
      const double dy = targets[3 * t + 1] - nodes.points[3 * i + 1];
      const double dz = targets[3 * t + 2] - nodes.points[3 * i + 2];
      const double along_normal =
          dx * nodes.normals[3 * i] + dy * nodes.normals[3 * i + 1] + dz * nodes.normals[3 * i + 2];
      const double inverse = 1 / std::sqrt(dx * dx + dy * dy + dz * dz);
      sum += nodes.weights[i] * inverse *
             (sources.sigma[i] + sources.mu[i] * along_normal * inverse * inverse);
    }
    values[t] = sum / (4 * pi);
  }
  return values;
}

std::vector<double> Errors(const std::vector<double>& targets, std::vector<double> values) {
  for (std::size_t t = 0; t < values.size(); ++t) {
    values[t] = std::abs(values[t] - Exact(&targets[3 * t]));
  }
  return values;
}

double Worst(const std::vector<double>& errors) {
  return *std::max_element(errors.begin(), errors.end());
}

struct Comparison {
  std::vector<double> field;
  std::vector<double> gauss_errors;
  std::vector<double> layerpot_errors;
};

// Evaluates both ways, and prints a row of the table.
absl::StatusOr<Comparison> Compare(const std::string& name, const layerpot::Potential& potential,
                                   const Sources& sources, const std::vector<double>& targets) {
  const auto start = std::chrono::steady_clock::now();
  const auto results = potential.Evaluate(targets, {.tolerance = kTolerance});
  if (!results.ok()) return results.status();
  const std::chrono::duration<double> time = std::chrono::steady_clock::now() - start;

  Comparison comparison{.field = results->values,
                        .gauss_errors = Errors(targets, PlainGauss(sources, targets)),
                        .layerpot_errors = Errors(targets, results->values)};
  fmt::print("{:<24}{:>8}{:>14.1e}{:>11.1e}{:>8.1f} s\n", name, results->values.size(),
             Worst(comparison.gauss_errors), Worst(comparison.layerpot_errors), time.count());
  std::fflush(stdout);
  return comparison;
}

plot::Heatmap SlicePanel(const std::string& title, const std::vector<double>& values) {
  plot::Heatmap panel;
  panel.title = title;
  panel.x = {"x", -kHalfWidth, kHalfWidth};
  panel.y = {"y", -kHalfWidth, kHalfWidth};
  panel.columns = kPixels;
  panel.values = values;
  panel.outlines = {Wall(0, 0), Wall(pi, 0)};
  return panel;
}

plot::Heatmap FieldPanel(const std::vector<double>& field) {
  plot::Heatmap panel = SlicePanel("The field", field);
  panel.subtitle = fmt::format("u = sin {}x cos {}y cosh {}z inside, 0 outside", kA, kB, kC);
  panel.color_bar = {"S[∂u/∂n] − D[u]", -1, 1};
  panel.color_map = plot::ColorMap::kDiverging;
  return panel;
}

plot::Heatmap ErrorPanel(const std::string& method, const std::vector<double>& errors) {
  plot::Heatmap panel = SlicePanel("Error of " + method, errors);
  panel.subtitle = fmt::format("worst {:.1e}", Worst(errors));
  panel.color_bar = {"log₁₀ |error|", -14, 0};
  for (double& value : panel.values) value = std::log10(value);
  return panel;
}

plot::HeatmapFigure Figure(const Comparison& slice) {
  return {
      .title = fmt::format("Green's identity on the slice z = 0 through {}, tolerance {}", kShape,
                           kTolerance),
      .panels = {FieldPanel(slice.field), ErrorPanel("plain Gauss quadrature", slice.gauss_errors),
                 ErrorPanel("Layerpot", slice.layerpot_errors)}};
}

absl::Status Run(const std::string& address, const std::string& picture_path) {
  auto picture = layerpot::io::OutputFile::Open(picture_path);
  if (!picture.ok()) return picture.status();

  const auto client = layerpot::Client::Connect(address);
  if (!client.ok()) return client.status();
  const auto geometry = client->Register({.parts = {layerpot::BuiltInShape{kShape}}});
  if (!geometry.ok()) return geometry.status();
  const auto nodes = geometry->ReadNodes();
  if (!nodes.ok()) return nodes.status();
  const Sources sources = SampleDensities(*nodes);
  const auto potential = geometry->Potential({.slp = sources.sigma, .dlp = sources.mu});
  if (!potential.ok()) return potential.status();

  fmt::print("Green's identity on {} ({} patches, {} nodes), tolerance {}.\n", kShape,
             geometry->info().patch_count, geometry->info().node_count, kTolerance);
  fmt::print("Worst errors against the exact field, which is of size 1:\n\n");
  fmt::print("{:<24}{:>8}{:>14}{:>11}{:>10}\n", "where", "targets", "plain Gauss", "Layerpot",
             "in");
  std::fflush(stdout);
  const auto slice = Compare("the slice z = 0", *potential, sources, SliceTargets());
  if (!slice.ok()) return slice.status();
  for (const double offset : {1e-2, 1e-4, 1e-6, 1e-8}) {
    const auto beside = Compare(fmt::format("{:.0e} from the surface", offset), *potential, sources,
                                TargetsBesideWalls(offset));
    if (!beside.ok()) return beside.status();
  }

  fmt::print(
      "\nThe tolerance covers the integration. The rest is the error of the patches, which\n"
      "are within about {:.0e} of the smooth cruller.\n",
      geometry->info().surface_error);

  const absl::StatusOr<std::string> png = plot::DrawPng(Figure(*slice));
  if (!png.ok()) return png.status();
  absl::Status status = picture->Write(*png);
  status.Update(picture->Commit());
  if (status.ok())
    fmt::print("\nWrote {}: the field and both errors on the slice.\n", picture_path);
  return status;
}

}  // namespace

int main(int argc, char** argv) {
  if (argc != 3) {
    fmt::print(stderr, "usage: cruller-slice HOST:PORT PICTURE.png\n");
    return 2;
  }
  const absl::Status status = Run(argv[1], argv[2]);
  if (!status.ok()) fmt::print(stderr, "cruller-slice: {}\n", std::string(status.message()));
  return status.ok() ? 0 : 1;
}
