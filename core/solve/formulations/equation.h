// The integral equations of the four problems. All are of the second kind, with one operator.
//
// The solution is u = S[sigma] + D[mu], and the unknown is mu. With K the principal value of D, the
// limit of D[mu] from the exterior is (K + 1/2) mu, and from the interior (K - 1/2) mu.
//
// Dirichlet. The limit of u from the domain is the datum. A double layer has no flux through a
// closed surface, so each body round a hole in the domain also carries a constant sigma, in
// proportion to the mean of mu there. That removes the null space.
//
// Neumann. By Green's identity, sigma is the datum and mu is -u in the interior, and both change
// sign in the exterior. The limit of the representation from the other side is 0. On the boundary
// of each bounded region of the domain, adding the mean of mu removes the null space and makes that
// mean 0.

#ifndef CORE_SOLVE_FORMULATIONS_EQUATION_H_
#define CORE_SOLVE_FORMULATIONS_EQUATION_H_

#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/solve/formulations/bodies.h"
#include "core/solve/formulations/problem.h"
#include "core/solve/operators/discretization.h"
#include "core/solve/operators/surface_operator.h"

namespace layerpot::core {

// Its arguments must outlive it.
class Equation {
 public:
  Equation(Problem problem, const std::vector<Body>& bodies, const Discretization& nodes);

  // The side that the equation is the limit from.
  Side side() const { return sign_ > 0 ? Side::kExterior : Side::kInterior; }

  // The left-hand side.
  std::vector<double> Multiply(const SurfaceOperator& layers, std::span<const double> mu,
                               double tolerance, int threads) const;

  // For each body, what takes the place of the null space: sigma in working units for a Dirichlet
  // problem, and the term that is added for a Neumann problem.
  std::vector<double> Completion(std::span<const double> mu) const;

  // For each body, the mean of `values` over the group that it belongs to, or 0 if it is in none.
  // In a Neumann problem, a group is the boundary of a bounded region of the domain.
  std::vector<double> GroupMeans(std::span<const double> values) const;
  // In working units.
  double GroupArea(std::uint32_t body) const { return groups_[body] ? areas_[*groups_[body]] : 0; }

  // For a Dirichlet problem, the integral of du/dn over each body in the user's units.
  std::vector<double> Fluxes(std::span<const double> mu) const;

 private:
  Problem problem_;
  const std::vector<Body>& bodies_;
  const Discretization& nodes_;
  double sign_;
  // A group is named by its outermost body.
  std::vector<std::optional<std::uint32_t>> groups_;
  std::vector<double> areas_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_FORMULATIONS_EQUATION_H_
