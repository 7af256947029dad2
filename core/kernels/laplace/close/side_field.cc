#include "core/kernels/laplace/close/side_field.h"

#include <utility>

namespace layerpot::core {
namespace {

template <typename T>
Series1<T> InwardDerivative(const Series2<T>& series, int side) {
  Series1<T> slope = Trace(Derivative(series, side % 2 == 0 ? Axis::kV : Axis::kU), side);
  for (T& c : slope) c = (side == 0 || side == 3 ? 1.0 : -1.0) * c;
  return slope;
}

// Divides a series that vanishes at t = `end`, which is 1 or -1, by the distance from there.
template <typename T>
Series1<T> Deflated(const Series1<T>& series, double end) {
  Series1<T> quotient(series.size());
  DivideAt(series, end, quotient.data());
  for (T& c : quotient) c = -end * c;
  return quotient;
}

}  // namespace

SideField::SideField(const Cell& cell, const Layers& field, int side)
    : inward(InwardDerivative(cell.shape(), side)),
      mu_inward(InwardDerivative(field.mu, side)),
      mu_along(Trace(Derivative(field.mu, side % 2 == 0 ? Axis::kU : Axis::kV), side)),
      sigma(Trace(field.sigma, side)) {
  for (Vec3& c : inward) c = (1 / cell.radius()) * cell.frame().ToLocal(c);
  for (double& c : mu_along) c *= side < 2 ? 1 : -1;
  for (double& c : sigma) c *= cell.radius();
  // Both derivatives vanish towards an apex, where their ratio would lose its digits.
  for (const auto& [neighbour, end] :
       {std::pair((side + 1) % 4, 1.0), std::pair((side + 3) % 4, -1.0)}) {
    if (cell.side(neighbour).line != CellSide::kCollapsed) continue;
    inward = Deflated(inward, end);
    mu_inward = Deflated(mu_inward, end);
  }
}

}  // namespace layerpot::core
