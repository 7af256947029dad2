#include "tests/soak/problem.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "absl/strings/str_format.h"

namespace layerpot::soak {

Surface Problem::surface() const {
  if (!is_cube_) return {.parts = {BuiltInShape{absl::StrFormat("sphere:%d:p=7", cells_)}}};
  Mesh mesh;
  std::map<std::array<int, 3>, std::uint32_t> numbers;
  const auto add_corner = [&](int face, int i, int j) {
    std::array<int, 3> place = {};
    place[face / 2] = face % 2 == 0 ? cells_ : 0;
    place[(face / 2 + 1 + face % 2) % 3] = i;
    place[(face / 2 + 2 - face % 2) % 3] = j;
    const auto [entry, is_new] = numbers.emplace(place, numbers.size());
    for (int axis = 0; axis < 3 && is_new; ++axis)
      mesh.vertices.push_back(size_ * (2.0 * place[axis] / cells_ - 1));
    mesh.indices.push_back(entry->second);
  };
  for (int face = 0; face < 6; ++face) {
    for (int cell = 0; cell < cells_ * cells_; ++cell) {
      for (const auto& [di, dj] : {std::pair(0, 0), {1, 0}, {1, 1}, {0, 1}})
        add_corner(face, cell / cells_ + di, cell % cells_ + dj);
      mesh.corner_counts.push_back(4);
    }
  }
  return {.parts = {mesh}};
}

std::array<double, 4> Problem::Harmonic(int variant) const {
  const double slope = is_cube_ ? 1 : 0;
  return {slope * std::sin(variant), slope * std::cos(variant), slope / 2,
          2 + std::sin(3 * variant)};
}

Field Problem::MakeField(const Nodes& nodes, int variant) const {
  const std::array<double, 4> u = Harmonic(variant);
  std::vector<double> sigma(nodes.weights.size());
  std::vector<double> mu(sigma.size(), -u[3]);
  for (std::size_t i = 0; i < nodes.points.size(); ++i) {
    sigma[i / 3] += u[i % 3] * nodes.normals[i];
    mu[i / 3] -= u[i % 3] * nodes.points[i];
  }
  return {.slp = sigma, .dlp = mu};
}

std::vector<double> Problem::MakeTargets(int count, std::mt19937& random) const {
  std::normal_distribution<double> normal;
  // Further from the sphere than its patches are.
  std::uniform_real_distribution<double> exponent(is_cube_ ? -6 : -3, -1);
  std::vector<double> targets;
  for (int i = 0; i < count; ++i) {
    const std::array<double, 3> at = {normal(random), normal(random), normal(random)};
    const double norm = is_cube_ ? std::max({std::abs(at[0]), std::abs(at[1]), std::abs(at[2])})
                                 : std::hypot(at[0], at[1], at[2]);
    const double radius = size_ * (1 + (i % 2 == 0 ? -1 : 1) * std::pow(10, exponent(random)));
    for (const double x : at) targets.push_back(x / norm * radius);
  }
  return targets;
}

void Problem::Check(std::span<const double> targets, std::span<const int> variants,
                    const EvaluateOptions& options, const Results& results) const {
  const std::size_t count = targets.size() / 3;
  Require(results.values.size() == count * variants.size() && results.statuses.size() == count &&
              results.gradients.size() == (options.gradient ? 3 * results.values.size() : 0),
          "the results have the wrong size");
  // No patch is smaller.
  const double patch = size_ / cells_;
  for (std::size_t entry = 0; entry < results.values.size(); ++entry) {
    const std::size_t target = entry / variants.size();
    const std::size_t field = entry % variants.size();
    const auto expect = [&](double found, double inside, double allowance) {
      const double exact = target % 2 == 0 ? inside : 0;
      if (std::abs(found - exact) <= allowance * options.tolerance * results.scales[field] &&
          results.statuses[target] == TargetStatus::kFine) {
        return;
      }
      Require(false, absl::StrFormat("wrong value: %.17g for %.17g, with status %d, at target %d "
                                     "(size %g, %d cells, variant %d, tolerance %g)",
                                     found, exact, static_cast<int>(results.statuses[target]),
                                     target, size_, cells_, variants[field], options.tolerance));
    };
    const std::array<double, 4> u = Harmonic(variants[field]);
    const double* x = &targets[3 * target];
    expect(results.values[entry], u[0] * x[0] + u[1] * x[1] + u[2] * x[2] + u[3], 1);
    for (int axis = 0; axis < 3 && options.gradient; ++axis)
      expect(results.gradients[3 * entry + axis], u[axis], 100 / patch);
  }
}

}  // namespace layerpot::soak
