#include "core/kernels/laplace/close/stencil.h"

#include <algorithm>

#include "core/math/harmonics.h"

namespace layerpot::core {

Stencil::Stencil(const Cell& cell, const Grid& u, const Grid& v, int degree)
    : u_(u), v_(v), points_(3, u.size() * v.size()) {
  const std::vector<Tangents<Vec3>> samples = SampleTangents(cell.shape(), u, v);
  const auto local = [&](const Vec3& a) { return (1 / cell.radius()) * cell.frame().ToLocal(a); };
  duals_.reserve(samples.size());
  for (int k = 0; k < points_.cols(); ++k) {
    const Vec3 point = local(samples[k].value);
    for (int axis = 0; axis < 3; ++axis) points_[axis][k] = point[axis];
    const Vec3 du = local(samples[k].du);
    const Vec3 dv = local(samples[k].dv);
    const Vec3 area = Cross(du, dv);
    const double inverse = 1 / Norm(area);
    const Vec3 normal = inverse * area;
    duals_.push_back({inverse * Cross(dv, normal), inverse * Cross(normal, du), normal});
  }
  harmonics_ = TabulateHarmonics(points_, degree);
}

std::vector<Tangents<double>> Stencil::SampleVariation(Series2<double> series) const {
  series.c[0] = 0;
  return SampleTangents(series, u_, v_);
}

Matrix Stencil::Residual(const Matrix& data, std::span<const double> coefficients) const {
  Matrix parts(4, harmonics_.rows());
  for (int axis = 0; axis < 3; ++axis) Differentiate(coefficients, axis, parts[axis]);
  std::copy_n(coefficients.begin(), std::min<std::size_t>(coefficients.size(), parts.cols()),
              parts[3]);
  Matrix residual = Multiply(parts, harmonics_);
  for (int row = 0; row < 4; ++row) {
    for (int k = 0; k < size(); ++k) residual[row][k] = data[row][k] - residual[row][k];
  }
  return residual;
}

}  // namespace layerpot::core
