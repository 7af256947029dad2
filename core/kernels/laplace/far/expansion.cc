#include "core/kernels/laplace/far/expansion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/math/matrix.h"
#include "core/math/triangle_moments.h"

namespace layerpot::core {

double SchmidtFactor(int index) {
  const HarmonicFacts& facts = Harmonics()[index];
  return (index == HarmonicIndex(facts.degree, 0) ? 1 : std::numbers::sqrt2) / facts.bound;
}

void Expansion::AddSources(const Sources& sources, SourceRange range) {
  const int count = range.end - range.begin;
  const int fields = sources.field_count();
  const double inverse = 1 / sphere_.radius;
  Matrix points(3, count);
  // A row for each source, with the charge and the dipole of each field.
  Matrix strengths(count, 4 * fields);
  for (int i = 0; i < count; ++i) {
    const Vec3 point = inverse * (sources.point(range.begin + i) - sphere_.center);
    for (int axis = 0; axis < 3; ++axis) points[axis][i] = point[axis];
    for (int field = 0; field < fields; ++field) {
      const Vec3 dipole = inverse * sources.dipole(field, range.begin + i);
      std::copy_n(
          std::array{sources.charge(field, range.begin + i), dipole.x, dipole.y, dipole.z}.begin(),
          4, strengths[i] + 4 * field);
    }
  }
  AddMoments(Multiply(TabulateHarmonics(points, degree_), strengths), {});
}

void Expansion::AddTriangles(const LinearTriangles& triangles, SourceRange range) {
  const double inverse = 1 / sphere_.radius;
  Matrix corners(9, range.size());
  const int stride = static_cast<int>(corners.stride());
  // A row for each column of the table of moments.
  Matrix strengths(3 * stride, 4 * fields_);
  for (int i = 0; i < range.size(); ++i) {
    const std::array<Vec3, 3> points = triangles.Corners(range.begin + i, sphere_.center);
    const Vec3 normal = triangles.AreaNormal(range.begin + i);
    for (int j = 0; j < 3; ++j) {
      for (int axis = 0; axis < 3; ++axis) corners[3 * j + axis][i] = inverse * points[j][axis];
      for (int field = 0; field < fields_; ++field) {
        const auto [sigma, mu] = triangles.Densities(range.begin + i, field, j);
        const Vec3 dipole = inverse * mu * normal;
        std::ranges::copy(std::array{sigma * Norm(normal), dipole.x, dipole.y, dipole.z},
                          strengths[j * stride + i] + 4 * field);
      }
    }
  }
  AddMoments(Multiply(TabulateTriangleMoments(corners, degree_), strengths), {});
}

Expansion Expansion::OfPoints(const Matrix& points, const Matrix& strengths, Strengths layout,
                              const Sphere& sphere, int degree) {
  Expansion expansion(sphere, degree, strengths.cols() / layout.width());
  expansion.AddMoments(Multiply(TabulateHarmonics(points, degree), strengths), layout);
  return expansion;
}

void Expansion::AddMoments(const Matrix& moments, Strengths layout) {
  const auto& facts = Harmonics();
  for (int k = 0; k < HarmonicCount(degree_); ++k) {
    const double factor = SchmidtFactor(k);
    for (int field = 0; field < fields_; ++field) {
      int column = layout.width() * field;
      double sum = layout.has_charges ? moments[k][column++] : 0;
      for (int axis = 0; axis < 3 && layout.has_dipoles; ++axis, ++column) {
        const auto& [index, weight] = facts[k].gradient[axis];
        sum += weight[0] * moments[index[0]][column] + weight[1] * moments[index[1]][column];
      }
      (*this)[field][k] += factor * sum;
    }
  }
}

Expansion::Norms Expansion::DegreeNorms() const {
  Norms norms = {};
  for (int l = 0; l <= degree_; ++l) {
    for (int field = 0; field < fields_; ++field) {
      double squared = 0;
      for (int k = l * l; k < HarmonicCount(l); ++k)
        squared += (*this)[field][k] * (*this)[field][k];
      norms[l] = std::max(norms[l], squared);
    }
    norms[l] = std::sqrt(norms[l]);
  }
  return norms;
}

Expansion Expansion::Truncated(int degree) const {
  Expansion result(sphere_, degree, fields_);
  for (int field = 0; field < fields_; ++field)
    std::copy_n((*this)[field], HarmonicCount(degree), result[field]);
  return result;
}

}  // namespace layerpot::core
