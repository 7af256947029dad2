// The benchmarks' problem: Green's identity on the cruller, whose answer is known at every target.

#ifndef BENCH_PROBLEM_H_
#define BENCH_PROBLEM_H_

#include <cstddef>
#include <random>
#include <span>
#include <string>
#include <vector>

#include "core/math/vec3.h"
#include "layerpot/client.h"

namespace layerpot::bench {

// Row `i` of an array of shape (n, 3).
core::Vec3 PointAt(std::span<const double> points, std::size_t i);
// Whether a point is inside the cruller.
bool IsInside(const core::Vec3& x);

// Seeded. Each call gives new targets, of shape (count, 3).
class TargetMaker {
 public:
  // Spread over the surface on both sides, at log-uniform distances from 1e-6 to 5e-2.
  std::vector<double> Close(std::size_t count);
  std::vector<double> InBox(std::size_t count);

 private:
  double Uniform(double low, double high) {
    return std::uniform_real_distribution<>(low, high)(engine_);
  }

  std::mt19937_64 engine_{1};
};

// du/dn and -u at the nodes, for a point charge outside whose place depends on `variant`. S + D of
// these is u inside and 0 outside.
struct GreenDensities {
  GreenDensities(const Nodes& nodes, int variant);

  Field ToField() const { return {.slp = sigma, .dlp = mu}; }

  std::vector<double> sigma;
  std::vector<double> mu;
};

// Two unrelated plane waves. No harmonic function has both as its boundary values, so their fits
// are harder than those of GreenDensities, and most patches are halved.
Field WaveDensities(const Nodes& nodes, int variant);

// The value and the gradient of the field of GreenDensities, of shape (targets, 4).
std::vector<double> ExactField(std::span<const double> targets, int variant);

// The largest absolute errors, for fields of the variants from `first_variant` on.
std::string DescribeErrors(std::span<const double> targets, const Results& results,
                           int first_variant);

// The largest differences, in the targets that `reference` has.
std::string DescribeDifferences(const Results& results, const Results& reference);

// The cruller as 2 * rows * cols flat triangles.
Mesh CrullerMesh(int rows, int cols);

}  // namespace layerpot::bench

#endif  // BENCH_PROBLEM_H_
