#include "core/kernels/laplace/close/adaptive.h"

#include <vector>

#include "core/kernels/laplace/close/graded_rules.h"

namespace layerpot::core {

bool AddAdaptively(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                   const Contour& contour, JumpLookup jumps, const Allowance& allowance,
                   int& work_left, std::span<Jet> sums) {
  // Apart from `sums`, whose far field would round each of the many small terms.
  std::vector<Jet> own(fields.size());
  Series1<double> storage;
  for (std::size_t field = 0; field < fields.size() && allowance.has_gradient(); ++field) {
    for (const ContourPiece& piece : contour) {
      const Series1<double> trace = Trace(fields[field].mu, piece.side);
      const Series1<double>* strength = VortexStrength(cell, piece, field, trace, jumps, storage);
      if (strength == nullptr) continue;
      ForEachLineNode(cell, piece, target, *strength, [&](const LineNode& node, double mu) {
        own[field] +=
            mu * InverseSquareField(Cross(node.dr, GreenGradient(node.offset)), node.offset);
      });
    }
  }
  const bool within_allowance =
      ForEachSurfaceNode(cell, fields, target, allowance, work_left, [&](const SurfaceNode& node) {
        const auto& [offset, du, dv] = node.offset;
        const Vec3 green = node.weight * GreenGradient(offset);
        const Vec3 normal = Cross(du, dv);
        for (std::size_t field = 0; field < own.size(); ++field) {
          const Tangents<double>& mu = node.mu[field];
          const double charge = node.sigma[field] * Norm(normal);
          own[field].value += Dot(green, charge * offset - mu.value * normal);
          if (!allowance.has_gradient()) continue;
          const Vec3 gradient = charge * green + Cross(green, mu.du * dv - mu.dv * du);
          own[field].gradient += gradient;
          if (allowance.has_hessian())
            own[field].hessian += InverseSquareField(gradient, offset).hessian;
        }
      });
  for (std::size_t field = 0; field < own.size(); ++field) sums[field] += own[field];
  return within_allowance;
}

}  // namespace layerpot::core
