#include "core/kernels/stokes/weak_flow.h"

#include <array>
#include <vector>

#include "core/kernels/laplace/close/graded_rules.h"
#include "core/kernels/stokes/flow.h"
#include "core/kernels/stokes/line_flow.h"

namespace layerpot::core {
namespace {

// One node of R[g] and its pressure. `green` is GreenGradient(offset).
void AddRadialFlow(const Vec3& offset, const Vec3& green, const Vec3& g, bool has_gradient,
                   Flow& flow) {
  const double push = Dot(green, g);
  flow.velocity += push * offset;
  flow.pressure -= 2 * push;
  if (!has_gradient) return;
  flow.AddDyad(green,
               3 * Dot(offset, g) /
                       std::max(SquaredNorm(offset), kSmallestGradedPart * kSmallestGradedPart) *
                       offset -
                   g);
  flow.AddSymmetric(Symmetric3::Diagonal(-push));
}

void AddSurfaceFlow(const SurfaceNode& node, std::size_t first, bool has_gradient, Flow& flow) {
  const auto& [offset, du, dv] = node.offset;
  const Vec3 green = node.weight * GreenGradient(offset);
  const Vec3 normal = Cross(du, dv);
  Vec3 half_force;
  Tangents<Vec3> q;
  for (int j = 0; j < 3; ++j) {
    half_force[j] = node.sigma[first + j] * Norm(normal) / 2;
    q.value[j] = node.mu[first + j].value;
    q.du[j] = node.mu[first + j].du;
    q.dv[j] = node.mu[first + j].dv;
  }
  flow.velocity += Dot(green, offset) * half_force - Dot(green, normal) * q.value;
  AddRadialFlow(offset, green, half_force + Cross(dv, q.du) - Cross(du, q.dv), has_gradient, flow);
  if (!has_gradient) return;
  flow.AddDyad(half_force, green);
  flow.AddDyad(q.du, Cross(green, dv));
  flow.AddDyad(q.dv, Cross(du, green));
}

}  // namespace

bool AddWeakFlows(const Cell& cell, std::span<const Layers> fields, const ExactVec3& target,
                  const Contour& contour, JumpLookup jumps, const Allowance& allowance,
                  int& work_left, std::span<Jet> sums) {
  const bool has_gradient = allowance.has_hessian();
  std::vector<Flow> flows(fields.size() / 3);
  for (std::size_t index = 0; index < flows.size(); ++index) {
    const auto strength_on = [&](const ContourPiece& piece) {
      std::array<Series1<double>, 3> traces;
      for (int j = 0; j < 3; ++j) traces[j] = Trace(fields[3 * index + j].mu, piece.side);
      return LineStrength(cell, piece, index, traces, jumps);
    };
    const auto add = [&](const LineNode& node, const Vec3& q) {
      const Vec3 green = GreenGradient(node.offset);
      AddRadialFlow(node.offset, green, Cross(q, node.dr), has_gradient, flows[index]);
      if (has_gradient) flows[index].AddDyad(q, Cross(node.dr, green));
    };
    for (const ContourPiece& piece : contour) {
      if (const Series1<Vec3> strength = strength_on(piece); !strength.empty())
        ForEachLineNode(cell, piece, target, strength, add);
    }
    ForEachRest(cell, target, contour,
                [&](const ContourPiece& piece, double t, const LineNode& node) {
                  if (const Series1<Vec3> strength = strength_on(piece); !strength.empty())
                    add(node, ValueAt(strength, t));
                });
  }
  const bool within_allowance =
      ForEachSurfaceNode(cell, fields, target, allowance, work_left, [&](const SurfaceNode& node) {
        for (std::size_t index = 0; index < flows.size(); ++index)
          AddSurfaceFlow(node, 3 * index, has_gradient, flows[index]);
      });
  for (std::size_t index = 0; index < flows.size(); ++index) flows[index].AddTo(sums, index);
  return within_allowance;
}

}  // namespace layerpot::core
