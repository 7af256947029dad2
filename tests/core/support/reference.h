// Layer potentials of polynomial patches by adaptive quadrature in long double. Shares no code with
// the engine.

#ifndef TESTS_CORE_SUPPORT_REFERENCE_H_
#define TESTS_CORE_SUPPORT_REFERENCE_H_

#include <array>
#include <vector>

namespace layerpot::testing {

using Real = long double;
using Point = std::array<Real, 3>;

// The Gauss-Legendre rule on [-1, 1].
struct GaussRule {
  explicit GaussRule(int size);
  std::vector<Real> nodes;
  std::vector<Real> weights;
};

// The sum of terms[j][i] T_i(u) T_j(v).
struct Chebyshev {
  std::vector<std::vector<Real>> terms;

  // The value and its derivatives in u and v.
  Point operator()(Real u, Real v) const;
};

// The sum of terms[j][i] u^i v^j, on [-1, 1]^2 or on its half u + v <= 0.
struct Patch {
  bool is_triangle = false;
  std::vector<std::vector<Point>> terms;

  // The point and its two tangents.
  std::array<Point, 3> operator()(Real u, Real v) const;
  Point Normal(Real u, Real v) const;
  std::vector<std::array<Real, 2>> Corners() const;
};

// The value, the gradient, and the second derivatives xx, xy, xz, yy, yz and zz.
using Potential = std::array<Real, 10>;

struct LayerPotentials {
  Potential slp = {};
  Potential dlp = {};
};

struct ReferenceOptions {
  // Parameters near the target's closest point. Offsets from there keep their relative accuracy.
  Real u = 0;
  Real v = 0;
  // The double layer's plain gradient loses a factor of 1 / distance to cancellation. Maue's form,
  // by parts, does not.
  bool by_parts = false;
};

LayerPotentials Integrate(const Patch& patch, const Chebyshev& sigma, const Chebyshev& mu,
                          const Point& target, const ReferenceOptions& options);

// The velocity, the pressure, and the gradient of each component of the velocity.
using StokesFlow = std::array<Real, 13>;

// Of the force `f` and of the double layer `q`, from their plain kernels. The pressure and the
// gradient of the double layer lose a factor of 1 / distance to cancellation.
std::array<StokesFlow, 2> IntegrateFlows(const Patch& patch, const std::array<Chebyshev, 3>& f,
                                         const std::array<Chebyshev, 3>& q, const Point& target,
                                         const ReferenceOptions& options);

}  // namespace layerpot::testing

#endif  // TESTS_CORE_SUPPORT_REFERENCE_H_
