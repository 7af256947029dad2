// A job with a closed form that differs from target to target, so that a misplaced result shows.

#ifndef TESTS_SYSTEM_SPHERE_JOB_H_
#define TESTS_SYSTEM_SPHERE_JOB_H_

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <random>
#include <string>
#include <vector>

#include "layerpot/client.h"

namespace layerpot::testing {

// S[z] on a unit sphere, such as "sphere:3:p=8". Throws on failure.
inline Potential SpherePotential(const Client& client, const std::string& shape) {
  const Geometry sphere = client.Register({.parts = {BuiltInShape{shape}}}).value();
  const Nodes nodes = sphere.ReadNodes().value();
  std::vector<double> z;
  for (std::size_t i = 2; i < nodes.points.size(); i += 3) z.push_back(nodes.points[i]);
  return sphere.Potential({.slp = z}).value();
}

// Uniform in the cube of this half-width about the origin.
inline std::vector<double> CubeTargets(std::size_t count, double half_width) {
  std::mt19937_64 random(count);
  std::uniform_real_distribution coordinate(-half_width, half_width);
  std::vector<double> targets(3 * count);
  for (double& value : targets) value = coordinate(random);
  return targets;
}

// S[z] is z / 3 inside, and z / (3 r^3) outside.
inline double WorstError(const std::vector<double>& targets, const Results& results) {
  if (3 * results.values.size() != targets.size()) return HUGE_VAL;
  double worst = 0;
  for (std::size_t i = 0; i < results.values.size(); ++i) {
    const double* x = &targets[3 * i];
    const double exact = x[2] / 3 / std::pow(std::max(1.0, std::hypot(x[0], x[1], x[2])), 3);
    const double error = std::abs(results.values[i] - exact);
    worst = std::isnan(error) ? HUGE_VAL : std::max(worst, error);
  }
  return worst;
}

}  // namespace layerpot::testing

#endif  // TESTS_SYSTEM_SPHERE_JOB_H_
