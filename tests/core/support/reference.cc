#include "tests/core/support/reference.h"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <numbers>
#include <utility>

namespace layerpot::testing {
namespace {

constexpr Real kFourPi = 4 * std::numbers::pi_v<Real>;

// The two axes of each second derivative.
constexpr std::array<std::array<int, 2>, 6> kPairs = {
    {{0, 0}, {0, 1}, {0, 2}, {1, 1}, {1, 2}, {2, 2}}};
constexpr std::array<Point, 3> kAxes = {{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}};

using Param = std::array<Real, 2>;
using Quad = std::array<Param, 4>;

Point Cross(const Point& a, const Point& b) {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}
Real Dot(const Point& a, const Point& b) { return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]; }
Real Distance(const Point& a, const Point& b) {
  const Point d = {a[0] - b[0], a[1] - b[1], a[2] - b[2]};
  return std::sqrt(Dot(d, d));
}
Param Mix(const Param& a, const Param& b, Real t = 0) {
  return {(a[0] * (1 - t) + b[0] * (1 + t)) / 2, (a[1] * (1 - t) + b[1] * (1 + t)) / 2};
}

// r(u0 + u, v0 + v) - target, by Horner's shift in each direction.
Patch Shifted(Patch patch, Real u0, Real v0, const Point& target) {
  const std::size_t n = patch.terms.size();
  for (const bool along_u : {true, false}) {
    for (std::size_t line = 0; line < n; ++line) {
      const auto at = [&](std::size_t k) -> Point& {
        return along_u ? patch.terms[line][k] : patch.terms[k][line];
      };
      for (std::size_t pass = 0; pass + 1 < n; ++pass) {
        for (std::size_t k = n - 1; k > pass; --k) {
          for (int c = 0; c < 3; ++c) at(k - 1)[c] += (along_u ? u0 : v0) * at(k)[c];
        }
      }
    }
  }
  for (int c = 0; c < 3; ++c) patch.terms[0][0][c] -= target[c];
  return patch;
}

class Integrator {
 public:
  Integrator(const Patch& patch, const Chebyshev& sigma, const Chebyshev& mu, const Point& target,
             const ReferenceOptions& options)
      : patch_(Shifted(patch, options.u, options.v, target)),
        sigma_(sigma),
        mu_(mu),
        options_(options) {}

  void AddArea(const Quad& q, int depth) {
    const Point middle = At(Mix(Mix(q[0], q[1]), Mix(q[2], q[3])));
    Real radius = 0;
    for (const Param& corner : q) radius = std::max(radius, Distance(At(corner), middle));
    if (depth >= 4 && Distance(middle, {}) > 2.5L * radius) {
      AddGauss(q);
      return;
    }
    const Real along = Distance(At(q[0]), At(q[1])) + Distance(At(q[3]), At(q[2]));
    const Real across = Distance(At(q[0]), At(q[3])) + Distance(At(q[1]), At(q[2]));
    if (depth < 4 ? depth % 2 == 0 : along > across) {
      AddArea({q[0], Mix(q[0], q[1]), Mix(q[3], q[2]), q[3]}, depth + 1);
      AddArea({Mix(q[0], q[1]), q[1], q[2], Mix(q[3], q[2])}, depth + 1);
    } else {
      AddArea({q[0], q[1], Mix(q[1], q[2]), Mix(q[0], q[3])}, depth + 1);
      AddArea({Mix(q[0], q[3]), Mix(q[1], q[2]), q[2], q[3]}, depth + 1);
    }
  }

  // The boundary term of the integration by parts.
  void AddLine(const Param& from, const Param& to, int depth) {
    if (depth < 3 || Distance(At(Mix(from, to)), {}) < 2 * Distance(At(from), At(to))) {
      AddLine(from, Mix(from, to), depth + 1);
      AddLine(Mix(from, to), to, depth + 1);
      return;
    }
    for (std::size_t i = 0; i < gauss_.nodes.size(); ++i) {
      const Param p = Mix(from, to, gauss_.nodes[i]);
      const auto [r, ru, rv] = patch_(p[0], p[1]);
      Point step;
      for (int c = 0; c < 3; ++c)
        step[c] = ((to[0] - from[0]) * ru[c] + (to[1] - from[1]) * rv[c]) / 2;
      const Real length = Distance(r, {});
      const Real factor = gauss_.weights[i] * mu_(options_.u + p[0], options_.v + p[1])[0] /
                          (kFourPi * length * length * length);
      for (int c = 0; c < 3; ++c) result.dlp[1 + c] += factor * Cross(step, r)[c];
      for (int k = 0; k < 6; ++k) {
        const auto [a, b] = kPairs[k];
        result.dlp[4 + k] +=
            factor * (3 * Cross(step, r)[a] * r[b] / (length * length) - Cross(step, kAxes[b])[a]);
      }
    }
  }

  void AddPatch(const Patch& patch) {
    std::vector<Param> corners = patch.Corners();
    for (Param& corner : corners) corner = {corner[0] - options_.u, corner[1] - options_.v};
    AddArea({corners[0], corners[1], corners[2], corners.back()}, 0);
    for (std::size_t k = 0; k < corners.size() && options_.by_parts; ++k)
      AddLine(corners[k], corners[(k + 1) % corners.size()], 0);
  }

  LayerPotentials result;
  // If set, it takes each node in place of `result`: its parameters, its offset from the target,
  // and its area vector over 4 pi.
  std::function<void(const Param&, const Point&, const Point&)> visit;

 private:
  Point At(const Param& p) const { return patch_(p[0], p[1])[0]; }

  void AddGauss(const Quad& q) {
    LayerPotentials sum;
    for (std::size_t j = 0; j < gauss_.nodes.size(); ++j) {
      const Param left = Mix(q[0], q[3], gauss_.nodes[j]);
      const Param right = Mix(q[1], q[2], gauss_.nodes[j]);
      for (std::size_t i = 0; i < gauss_.nodes.size(); ++i) {
        const Param low = Mix(q[0], q[1], gauss_.nodes[i]);
        const Param high = Mix(q[3], q[2], gauss_.nodes[i]);
        const Real jacobian = ((right[0] - left[0]) * (high[1] - low[1]) -
                               (right[1] - left[1]) * (high[0] - low[0])) /
                              4;
        AddNode(Mix(left, right, gauss_.nodes[i]),
                gauss_.weights[i] * gauss_.weights[j] * jacobian / kFourPi, sum);
      }
    }
    for (std::size_t c = 0; c < sum.slp.size(); ++c) {
      result.slp[c] += sum.slp[c];
      result.dlp[c] += sum.dlp[c];
    }
  }

  void AddNode(const Param& p, Real weight, LayerPotentials& sum) const {
    const auto [r, ru, rv] = patch_(p[0], p[1]);
    const Point normal = Cross(ru, rv);
    if (visit)
      return visit({options_.u + p[0], options_.v + p[1]}, r,
                   {weight * normal[0], weight * normal[1], weight * normal[2]});
    const Real charge =
        weight * sigma_(options_.u + p[0], options_.v + p[1])[0] * Distance(normal, {});
    const auto [mu, mu_u, mu_v] = mu_(options_.u + p[0], options_.v + p[1]);
    const Real inverse = 1 / Distance(r, {});
    const Real cube = inverse * inverse * inverse;
    const Point current = {mu_u * rv[0] - mu_v * ru[0], mu_u * rv[1] - mu_v * ru[1],
                           mu_u * rv[2] - mu_v * ru[2]};
    const Point swirl = Cross(r, current);
    sum.slp[0] += charge * inverse;
    sum.dlp[0] -= weight * mu * Dot(r, normal) * cube;
    for (int c = 0; c < 3; ++c) {
      sum.slp[1 + c] += charge * r[c] * cube;
      sum.dlp[1 + c] +=
          weight * cube *
          (options_.by_parts ? swirl[c]
                             : mu * (normal[c] - 3 * Dot(r, normal) * r[c] * inverse * inverse));
    }
    const Real square = inverse * inverse;
    for (int k = 0; k < 6; ++k) {
      const auto [a, b] = kPairs[k];
      const Real along = r[a] * r[b] * square;
      sum.slp[4 + k] += charge * cube * (3 * along - kAxes[a][b]);
      sum.dlp[4 + k] +=
          weight * cube *
          (options_.by_parts ? 3 * swirl[a] * r[b] * square - Cross(kAxes[b], current)[a]
                             : 3 * mu * square *
                                   (normal[a] * r[b] + normal[b] * r[a] +
                                    Dot(r, normal) * (kAxes[a][b] - 5 * along)));
    }
  }

  Patch patch_;
  const Chebyshev& sigma_;
  const Chebyshev& mu_;
  ReferenceOptions options_;
  GaussRule gauss_{16};
};

}  // namespace

GaussRule::GaussRule(int size) {
  for (int i = 0; i < size; ++i) {
    Real t = -std::cos(std::numbers::pi_v<Real> * (4 * i + 3) / (4 * size + 2));
    Real slope = 0;
    for (int step = 0; step < 10; ++step) {
      Real value = 1;
      Real before = 0;
      for (int k = 1; k <= size; ++k)
        before = std::exchange(value, ((2 * k - 1) * t * value - (k - 1) * before) / k);
      slope = size * (t * value - before) / (t * t - 1);
      t -= value / slope;
    }
    nodes.push_back(t);
    weights.push_back(2 / ((1 - t * t) * slope * slope));
  }
}

Point Chebyshev::operator()(Real u, Real v) const {
  std::array<std::array<Real, 20>, 4> table;
  auto& [tu, su, tv, sv] = table;
  tu[0] = tv[0] = su[1] = sv[1] = 1;
  su[0] = sv[0] = 0;
  tu[1] = u;
  tv[1] = v;
  for (std::size_t k = 2; k < terms.size(); ++k) {
    tu[k] = 2 * u * tu[k - 1] - tu[k - 2];
    tv[k] = 2 * v * tv[k - 1] - tv[k - 2];
    su[k] = 2 * tu[k - 1] + 2 * u * su[k - 1] - su[k - 2];
    sv[k] = 2 * tv[k - 1] + 2 * v * sv[k - 1] - sv[k - 2];
  }
  Point result = {};
  for (std::size_t j = 0; j < terms.size(); ++j) {
    Real value = 0;
    Real slope = 0;
    for (std::size_t i = 0; i < terms[j].size(); ++i) {
      value += terms[j][i] * tu[i];
      slope += terms[j][i] * su[i];
    }
    result = {result[0] + value * tv[j], result[1] + slope * tv[j], result[2] + value * sv[j]};
  }
  return result;
}

std::array<Point, 3> Patch::operator()(Real u, Real v) const {
  std::array<Point, 3> result;
  for (int c = 0; c < 3; ++c) {
    Real r = 0;
    Real ru = 0;
    Real rv = 0;
    for (auto row = terms.rbegin(); row != terms.rend(); ++row) {
      Real value = 0;
      Real slope = 0;
      for (auto term = row->rbegin(); term != row->rend(); ++term) {
        slope = slope * u + value;
        value = value * u + (*term)[c];
      }
      rv = rv * v + r;
      r = r * v + value;
      ru = ru * v + slope;
    }
    result[0][c] = r;
    result[1][c] = ru;
    result[2][c] = rv;
  }
  return result;
}

Point Patch::Normal(Real u, Real v) const {
  const auto [r, ru, rv] = (*this)(u, v);
  const Point normal = Cross(ru, rv);
  const Real length = Distance(normal, {});
  return {normal[0] / length, normal[1] / length, normal[2] / length};
}

std::vector<std::array<Real, 2>> Patch::Corners() const {
  if (is_triangle) return {{-1, -1}, {1, -1}, {-1, 1}};
  return {{-1, -1}, {1, -1}, {1, 1}, {-1, 1}};
}

LayerPotentials Integrate(const Patch& patch, const Chebyshev& sigma, const Chebyshev& mu,
                          const Point& target, const ReferenceOptions& options) {
  Integrator integrator(patch, sigma, mu, target, options);
  integrator.AddPatch(patch);
  return integrator.result;
}

std::array<StokesFlow, 2> IntegrateFlows(const Patch& patch, const std::array<Chebyshev, 3>& f,
                                         const std::array<Chebyshev, 3>& q, const Point& target,
                                         const ReferenceOptions& options) {
  std::array<StokesFlow, 2> flows = {};
  Integrator integrator(patch, f[0], q[0], target, {options.u, options.v, false});
  integrator.visit = [&](const Param& at, const Point& offset, const Point& n) {
    const Point r = {-offset[0], -offset[1], -offset[2]};
    Point force;
    Point layer;
    for (int i = 0; i < 3; ++i) {
      force[i] = f[i](at[0], at[1])[0] * Distance(n, {});
      layer[i] = q[i](at[0], at[1])[0];
    }
    const Real square = 1 / Dot(r, r);
    const Real cube = square * std::sqrt(square);
    const Real push = Dot(r, force);
    const Real stress = 3 * Dot(r, layer) * Dot(r, n) * square;
    flows[0][3] += push * cube;
    flows[1][3] += 2 * (stress - Dot(layer, n)) * cube;
    for (int i = 0; i < 3; ++i) {
      flows[0][i] += (force[i] / square + r[i] * push) * cube / 2;
      flows[1][i] += r[i] * stress * cube;
      for (int j = 0; j < 3; ++j) {
        flows[0][4 + 3 * i + j] +=
            (r[i] * force[j] - force[i] * r[j] + push * (kAxes[i][j] - 3 * r[i] * r[j] * square)) *
            cube / 2;
        flows[1][4 + 3 * i + j] +=
            (stress * (kAxes[i][j] - 5 * r[i] * r[j] * square) +
             3 * r[i] * (layer[j] * Dot(r, n) + n[j] * Dot(r, layer)) * square) *
            cube;
      }
    }
  };
  integrator.AddPatch(patch);
  return flows;
}

}  // namespace layerpot::testing
