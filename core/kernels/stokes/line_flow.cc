#include "core/kernels/stokes/line_flow.h"

#include <algorithm>

namespace layerpot::core {

Series1<Vec3> Joined(const Series1<double>& x, const Series1<double>& y, const Series1<double>& z) {
  Series1<Vec3> vector(std::max({x.size(), y.size(), z.size()}));
  for (int axis = 0; const Series1<double>* component : {&x, &y, &z}) {
    for (std::size_t k = 0; k < component->size(); ++k) vector[k][axis] = (*component)[k];
    ++axis;
  }
  return vector;
}

Series1<Vec3> LineStrength(const Cell& cell, const ContourPiece& piece, std::size_t index,
                           std::span<const Series1<double>> traces, JumpLookup jumps) {
  std::array<Series1<double>, 3> storage;
  const auto component = [&](int axis) -> const Series1<double>& {
    const Series1<double>* own =
        VortexStrength(cell, piece, 3 * index + axis, traces[axis], jumps, storage[axis]);
    if (own == nullptr) storage[axis].clear();
    return own != nullptr ? *own : storage[axis];
  };
  return Joined(component(0), component(1), component(2));
}

// These are the vortex lines of P and Q, their side fields' part q / 2, and the Stokeslets q x dr
// that integration by parts has left. Written in the offset, nothing large cancels among them.
void AddLineFlow(const Vec3& offset, const Vec3& weight, const Vec3& q, bool has_gradient,
                 Flow& flow) {
  const Vec3 pull = 1 / SquaredNorm(offset) * offset;
  const Vec3 swirl = Cross(weight, pull);
  const Vec3 force = Cross(q, weight);
  const double along = Dot(offset, q);
  const double push = Dot(pull, force);
  flow.velocity += 0.5 * (along * swirl + force + push * offset);
  flow.pressure -= 2 * push;
  if (!has_gradient) return;
  flow.AddDyad(0.75 * (q + along * pull), swirl);
  flow.AddDyad(swirl, 0.75 * along * pull - 0.25 * q);
  flow.AddDyad(0.25 * force, pull);
  flow.AddDyad(pull, 1.5 * push * offset - 0.75 * force);
  flow.AddSymmetric(Symmetric3::Diagonal(-push / 2));
}

}  // namespace layerpot::core
