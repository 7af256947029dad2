#include <fmt/core.h>

#include <cmath>
#include <cstddef>
#include <numbers>
#include <utility>

#include "experiments/studies.h"

namespace layerpot::experiments {
namespace {

constexpr int kDegree = 3;

// Gauss-Legendre nodes, by Newton's method.
std::vector<double> GaussNodes(int order) {
  std::vector<double> nodes;
  for (int i = 0; i < order; ++i) {
    double t = -std::cos(std::numbers::pi * (i + 0.75) / (order + 0.5));
    for (int step = 0; step < 8; ++step) {
      const double value = std::legendre(order, t);
      t -= value * (t * t - 1) / (order * (t * value - std::legendre(order - 1, t)));
    }
    nodes.push_back(t);
  }
  return nodes;
}

struct PowerPair {
  int i;
  int j;

  double operator()(double x, double y) const { return std::pow(x, i) * std::pow(y, j); }
};

std::vector<PowerPair> Monomials() {
  std::vector<PowerPair> monomials;
  for (int degree = 1; degree <= kDegree; ++degree) {
    for (int j = 0; j <= degree; ++j) monomials.push_back({degree - j, j});
  }
  return monomials;
}

QuadPatches Graph(const PowerPair& height, int resolution, int order) {
  const std::vector<double> nodes = GaussNodes(order);
  const auto at = [&](int patch, double t) { return (patch + (1 + t) / 2) / resolution - 0.5; };
  QuadPatches patches{.order = order};
  for (int patch = 0; patch < resolution * resolution; ++patch) {
    for (const double v : nodes) {
      for (const double u : nodes) {
        const double x = at(patch % resolution, u);
        const double y = at(patch / resolution, v);
        patches.points.insert(patches.points.end(), {x, y, height(x, y)});
      }
    }
  }
  return patches;
}

// A target over the middle of each block of 2 x 2 patches, so that every patch gets fitted.
std::vector<double> CoveringTargets(const PowerPair& height, int resolution) {
  std::vector<double> targets;
  for (int j = 1; j <= resolution; j += 2) {
    for (int i = 1; i <= resolution; i += 2) {
      const double x = static_cast<double>(i) / resolution - 0.5;
      const double y = static_cast<double>(j) / resolution - 0.5;
      targets.insert(targets.end(), {x, y, height(x, y) + 0.5 / resolution});
    }
  }
  return targets;
}

std::vector<Field> MonomialDensities(const Nodes& nodes) {
  std::vector<Field> fields;
  for (const PowerPair& density : Monomials()) {
    std::vector<double> values;
    for (std::size_t i = 0; i < nodes.points.size(); i += 3)
      values.push_back(density(nodes.points[i], nodes.points[i + 1]));
    fields.push_back({.dlp = std::move(values)});
  }
  return fields;
}

}  // namespace

Table FitStudy::Run(const Lab& lab) const {
  Table table{.title = "The quaternion fit", .columns = {"residual"}};
  // The far field plays no part.
  const std::vector<EvaluateOptions> run = {{.tolerance = 1e-3, .method = Method::kQuaternion}};
  for (const int order : orders) {
    for (const int resolution : resolutions) {
      double residual = 0;
      for (const PowerPair& height : Monomials()) {
        // Swapping x and y maps the triangles and the densities onto themselves.
        if (height.j > height.i) continue;
        Include(lab.Evaluate(Graph(height, resolution, order), MonomialDensities,
                             CoveringTargets(height, resolution), run)[0]
                    .fit_residual,
                residual);
      }
      table.rows.push_back({order, fmt::format("{0}x{0}", resolution), resolution, {residual}});
    }
  }
  return table;
}

}  // namespace layerpot::experiments
