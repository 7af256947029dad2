#include <fmt/core.h>

#include <array>
#include <cmath>
#include <cstddef>
#include <numbers>

#include "experiments/studies.h"

namespace layerpot::experiments {
namespace {

constexpr std::array<double, 4> kDistances = {0.1, 1e-2, 1e-4, 1e-8};

// For each point of a Fibonacci lattice on the sphere, a target at each distance.
std::vector<double> SphereTargets(int directions, Side side) {
  std::vector<double> targets;
  for (int i = 0; i < directions; ++i) {
    const double z = (2 * i + 1.0) / directions - 1;
    const double azimuth = 2 * std::numbers::pi * std::numbers::phi * i;
    for (const double distance : kDistances) {
      const double radius = side == Side::kExterior ? 1 + distance : 1 - distance;
      const double ring = radius * std::sqrt(1 - z * z);
      targets.insert(targets.end(),
                     {ring * std::cos(azimuth), ring * std::sin(azimuth), radius * z});
    }
  }
  return targets;
}

std::vector<Field> BothLayers(const Nodes& nodes) {
  std::vector<double> values;
  for (std::size_t i = 0; i < nodes.points.size(); i += 3)
    values.push_back(nodes.points[i] * nodes.points[i + 1] * nodes.points[i + 2]);
  return {{.slp = values}, {.dlp = values}};
}

// Y = x y z has degree 3, so S[Y] and D[Y] are 1 / 7 and -4 / 7 of Y inside, and 1 / 7 and 3 / 7 of
// Y / r^7 outside.
void IncludeErrors(const Results& results, const std::vector<double>& targets, std::size_t target,
                   Side side, std::vector<double>& worst) {
  const double* r = &targets[3 * target];
  const bool outside = side == Side::kExterior;
  const double radius = std::hypot(r[0], r[1], r[2]);
  const double y = r[0] * r[1] * r[2];
  for (const std::size_t layer : {0, 1}) {
    const double factor = (layer == 0 ? 1
                           : outside  ? 3
                                      : -4) /
                          (outside ? 7 * std::pow(radius, 7) : 7);
    const std::size_t index = 2 * target + layer;
    Include(std::abs(results.values[index] - factor * y), worst[2 * layer]);
    std::array<double, 3> error;
    for (int axis = 0; axis < 3; ++axis) {
      const double decay = outside ? 7 * y * r[axis] / (radius * radius) : 0;
      error[axis] = results.gradients[3 * index + axis] -
                    factor * (r[(axis + 1) % 3] * r[(axis + 2) % 3] - decay);
    }
    Include(std::hypot(error[0], error[1], error[2]), worst[2 * layer + 1]);
  }
}

}  // namespace

std::vector<Table> LayerStudy::Run(const Lab& lab) const {
  std::vector<Table> tables;
  for (const char* method : {"the paper's scheme", "the default method"}) {
    for (const char* band : {"d = 0.1", "d from 1e-8 to 0.01"})
      tables.push_back({fmt::format("Sphere, {}, {}", method, band), {"S", "∇S", "D", "∇D"}});
  }
  for (const int order : orders) {
    for (const int resolution : resolutions) {
      for (Table& table : tables)
        table.rows.push_back(
            {order, fmt::format("6x{0}x{0}", resolution), resolution, {0, 0, 0, 0}});
      for (const Side side : {Side::kExterior, Side::kInterior}) {
        const std::vector<double> targets = SphereTargets(directions, side);
        const std::vector<Results> results =
            lab.Evaluate(ShapeNamed("sphere", std::to_string(resolution), order), BothLayers,
                         targets, BothMethods(side, true));
        for (std::size_t method = 0; method < results.size(); ++method) {
          for (std::size_t i = 0; i < targets.size() / 3; ++i) {
            Table& table = tables[2 * method + (i % kDistances.size() == 0 ? 0 : 1)];
            IncludeErrors(results[method], targets, i, side, table.rows.back().errors);
          }
        }
      }
    }
  }
  return tables;
}

}  // namespace layerpot::experiments
