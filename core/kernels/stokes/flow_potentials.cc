#include "core/kernels/stokes/flow_potentials.h"

#include <algorithm>

#include "core/math/harmonics.h"

namespace layerpot::core {

void AddFlowOf(std::span<const Jet> potentials, const Vec3& x, bool has_gradient, Flow& flow) {
  Jet rest = potentials[3];
  for (int j = 0; j < 3; ++j) {
    rest += -x[j] * potentials[j];
    flow.velocity[j] += potentials[j].value;
    flow.pressure -= 2 * potentials[j].gradient[j];
  }
  flow.velocity += rest.gradient;
  if (!has_gradient) return;
  flow.AddSymmetric(rest.hessian);
  for (int i = 0; i < 3; ++i) {
    for (int k = 0; k < 3; ++k)
      flow.gradient[i][k] += potentials[i].gradient[k] - potentials[k].gradient[i];
  }
}

std::array<double, kFlowSize> ChargesOf(const Vec3& y, const Vec3& force) {
  return {force.x / 2, force.y / 2, force.z / 2, Dot(y, force) / 2};
}

std::array<Vec3, kFlowSize> DipolesOf(const Vec3& y, const Vec3& q, const Vec3& area) {
  const auto along = [&](const Vec3& e) { return 0.5 * (Dot(e, q) * area + Dot(e, area) * q); };
  return {along({1, 0, 0}), along({0, 1, 0}), along({0, 0, 1}), along(y)};
}

void RebaseFlows(std::span<Move> moves, const Sphere& to, std::vector<Expansion>& storage) {
  int degree = 0;
  for (const Move& move : moves) degree = std::max(degree, move.from_degree);
  storage.reserve(moves.size());
  for (Move& move : moves) {
    Expansion& moved = storage.emplace_back(move.from->Truncated(degree));
    const Vec3 shift = 1 / to.radius * (moved.sphere().center - to.center);
    const double ratio = moved.sphere().radius / to.radius;
    for (int first = 0; first < moved.field_count(); first += kFlowSize) {
      const std::array<const double*, 3> p = {moved[first], moved[first + 1], moved[first + 2]};
      double* q = moved[first + 3];
      for (int k = 0; k < HarmonicCount(move.from_degree); ++k)
        q[k] = ratio * q[k] + Dot(shift, {p[0][k], p[1][k], p[2][k]});
    }
    move.from = &moved;
  }
}

Matrix TabulateVelocities(const Expansion& local, const Matrix& points) {
  const int flows = local.field_count() / kFlowSize;
  const int count = HarmonicCount(local.degree());
  // For each component i of each flow: the derivatives along i of P_x, P_y and P_z, and P_i + dQ.
  Matrix terms(3 * kFlowSize * flows, count);
  std::vector<double> own(count);
  for (int field = 0; field < local.field_count(); ++field) {
    const int first = 3 * kFlowSize * (field / kFlowSize);
    const int j = field % kFlowSize;
    for (int k = 0; k < count; ++k) own[k] = SchmidtFactor(k) * local[field][k];
    for (int i = 0; i < 3; ++i) Differentiate(own, i, terms[first + kFlowSize * i + j]);
    if (j < 3) std::ranges::copy(own, terms[first + kFlowSize * j + 3]);
  }
  const Matrix sums = Multiply(terms, TabulateHarmonics(points, local.degree()));
  Matrix velocities(3 * flows, points.cols());
  for (int row = 0; row < velocities.rows(); ++row) {
    for (int k = 0; k < points.cols(); ++k) {
      double sum = sums[kFlowSize * row + 3][k];
      for (int j = 0; j < 3; ++j) sum -= points[j][k] * sums[kFlowSize * row + j][k];
      velocities[row][k] = sum;
    }
  }
  return velocities;
}

}  // namespace layerpot::core
