#include "core/kernels/laplace/far/expansion.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "core/math/matrix.h"

namespace layerpot::core {

double SchmidtFactor(int index) {
  const HarmonicFacts& facts = Harmonics()[index];
  return (index == HarmonicIndex(facts.degree, 0) ? 1 : std::numbers::sqrt2) / facts.bound;
}

Expansion Expansion::OfSources(const Sources& sources, SourceRange range, const Sphere& sphere,
                               int degree) {
  const int count = range.end - range.begin;
  const int fields = sources.field_count();
  const double inverse = 1 / sphere.radius;
  Matrix points(3, count);
  // A row for each source, with the charge and the dipole of each field.
  Matrix strengths(count, 4 * fields);
  for (int i = 0; i < count; ++i) {
    const Vec3 point = inverse * (sources.point(range.begin + i) - sphere.center);
    for (int axis = 0; axis < 3; ++axis) points[axis][i] = point[axis];
    for (int field = 0; field < fields; ++field) {
      const Vec3 dipole = inverse * sources.dipole(field, range.begin + i);
      std::copy_n(
          std::array{sources.charge(field, range.begin + i), dipole.x, dipole.y, dipole.z}.begin(),
          4, strengths[i] + 4 * field);
    }
  }
  return OfPoints(points, strengths, {}, sphere, degree);
}

Expansion Expansion::OfPoints(const Matrix& points, const Matrix& strengths, Strengths layout,
                              const Sphere& sphere, int degree) {
  const int fields = strengths.cols() / layout.width();
  const Matrix moments = Multiply(TabulateHarmonics(points, degree), strengths);

  Expansion expansion(sphere, degree, fields);
  const auto& facts = Harmonics();
  for (int k = 0; k < HarmonicCount(degree); ++k) {
    const double factor = SchmidtFactor(k);
    for (int field = 0; field < fields; ++field) {
      int column = layout.width() * field;
      double sum = layout.has_charges ? moments[k][column++] : 0;
      for (int axis = 0; axis < 3 && layout.has_dipoles; ++axis, ++column) {
        const auto& [index, weight] = facts[k].gradient[axis];
        sum += weight[0] * moments[index[0]][column] + weight[1] * moments[index[1]][column];
      }
      expansion[field][k] = factor * sum;
    }
  }
  return expansion;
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
