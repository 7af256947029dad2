// Jobs whose answers are known exactly, and differ from one surface and density to the next.

#ifndef TESTS_SOAK_PROBLEM_H_
#define TESTS_SOAK_PROBLEM_H_

#include <array>
#include <random>
#include <span>
#include <stdexcept>
#include <string>
#include <vector>

#include "layerpot/client.h"

namespace layerpot::soak {

inline void Require(bool ok, const std::string& otherwise) {
  if (!ok) throw std::runtime_error(otherwise);
}

// A cube or a sphere about the origin. For u harmonic, S[du/dn] - D[u] is u inside and 0 outside.
// That holds for the discrete problem too, if u is linear on a cube or constant on a sphere.
class Problem {
 public:
  // Each face has `cells` x `cells` patches.
  static Problem Cube(double half_side, int cells) { return {half_side, cells, true}; }
  static Problem Sphere(int cells) { return {1, cells, false}; }

  Surface surface() const;
  Field MakeField(const Nodes& nodes, int variant) const;
  // Close to the surface, inside and outside by turns.
  std::vector<double> MakeTargets(int count, std::mt19937& random) const;
  // Throws unless all results are as promised, for fields of these variants.
  void Check(std::span<const double> targets, std::span<const int> variants,
             const EvaluateOptions& options, const Results& results) const;

 private:
  Problem(double size, int cells, bool is_cube) : size_(size), cells_(cells), is_cube_(is_cube) {}

  // The gradient of u, and its value at the origin.
  std::array<double, 4> Harmonic(int variant) const;

  double size_;
  int cells_;
  bool is_cube_;
};

}  // namespace layerpot::soak

#endif  // TESTS_SOAK_PROBLEM_H_
