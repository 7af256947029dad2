#include "core/kernels/stokes/flow_cell.h"

#include <algorithm>
#include <optional>
#include <utility>

#include "absl/container/inlined_vector.h"
#include "core/kernels/stokes/flow_potentials.h"
#include "core/kernels/stokes/line_flow.h"

namespace layerpot::core {
namespace {

// The residuals of the fits' gradients come back in the velocity times this many radii.
constexpr double kFitLever = 0.5;
// The part of an allowance that the line integrals of one piece may take. Their kernels have poles
// of a higher order than Laplace's, which this allows for.
constexpr double kLineFlowShare = 0.01;

// Appends the data of P_x, P_y, P_z and Q for the three `layers` of one flow.
void SampleFlow(const Cell& cell, std::span<const Layers> layers, const Stencil& stencil,
                std::vector<Matrix>& samples) {
  std::array<std::vector<Tangents<double>>, 3> q;
  std::array<std::vector<double>, 3> f;
  for (int j = 0; j < 3; ++j) {
    q[j] = stencil.SampleVariation(layers[j].mu);
    f[j] = Sample(layers[j].sigma, stencil.u(), stencil.v());
  }
  const Frame& frame = cell.frame();
  const Vec3 constant = frame.ToLocal({layers[0].mu.c[0], layers[1].mu.c[0], layers[2].mu.c[0]});
  samples.resize(samples.size() + kFlowSize, Matrix(4, stencil.size()));
  const std::span<Matrix> data = std::span(samples).last(kFlowSize);
  for (int k = 0; k < stencil.size(); ++k) {
    const auto put = [&](int function, const Vec3& gradient, double value) {
      for (int axis = 0; axis < 3; ++axis) data[function][axis][k] = gradient[axis] / 2;
      data[function][3][k] = value / 2;
    };
    const Vec3 variation = frame.ToLocal({q[0][k].value, q[1][k].value, q[2][k].value});
    const Vec3 du = frame.ToLocal({q[0][k].du, q[1][k].du, q[2][k].du});
    const Vec3 dv = frame.ToLocal({q[0][k].dv, q[1][k].dv, q[2][k].dv});
    const Frame& duals = stencil.duals(k);
    const Vec3 s = cell.radius() * frame.ToLocal({f[0][k], f[1][k], f[2][k]}) +
                   duals.ToGlobal({Dot(duals.e3, du), Dot(duals.e3, dv),
                                   -Dot(duals.e1, du) - Dot(duals.e2, dv)});
    for (int j = 0; j < 3; ++j) put(j, duals.ToGlobal({du[j], dv[j], -s[j]}), variation[j]);
    const Vec3 y = stencil.point(k);
    const Vec3 whole = constant + variation;
    put(3, whole + duals.ToGlobal({Dot(y, du), Dot(y, dv), -Dot(y, s)}), Dot(y, whole));
  }
}

}  // namespace

std::unique_ptr<const FlowCell> FlowCell::Create(const Cell& cell, std::span<const Layers> fields,
                                                 const Allowance& allowance,
                                                 const Factorizations& factorizations) {
  const auto sample = [&](const Stencil& stencil) {
    std::vector<Matrix> samples;
    for (std::size_t first = 0; first < fields.size(); first += 3)
      SampleFlow(cell, fields.subspan(first, 3), stencil, samples);
    return samples;
  };
  CauchyData data{.constants = {}, .sample = sample, .extra_degree = 1};
  for (std::size_t first = 0; first < fields.size(); first += 3) {
    const Vec3 q = cell.frame().ToLocal(
        {fields[first].mu.c[0], fields[first + 1].mu.c[0], fields[first + 2].mu.c[0]});
    data.constants.insert(data.constants.end(), {q.x / 2, q.y / 2, q.z / 2, 0});
  }
  std::optional<HarmonicFit> fit = FitCauchyData(
      cell, fields, data, allowance.OfLayers(kFitLever * cell.radius()), factorizations);
  if (!fit) return nullptr;
  return std::make_unique<const FlowCell>(cell, fields, *std::move(fit), allowance);
}

FlowCell::FlowCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
                   const Allowance& allowance)
    : cell_(cell),
      harmonics_(cell, std::move(fit), allowance.derivatives()),
      allowance_(allowance) {
  for (std::size_t first = 0; first < fields.size(); first += 3) {
    const std::span<const Layers> own = fields.subspan(first, 3);
    for (int side = 0; side < 4; ++side) {
      rims_.push_back({{Trace(own[0].mu, side), Trace(own[1].mu, side), Trace(own[2].mu, side)}});
      if (!allowance.has_hessian()) continue;
      const SideField x(cell, own[0], side);
      const SideField y(cell, own[1], side);
      const SideField z(cell, own[2], side);
      Rim& rim = rims_.back();
      rim.inward = x.inward;
      rim.q_inward = ToLocal(Joined(x.mu_inward, y.mu_inward, z.mu_inward));
      rim.q_along = ToLocal(Joined(x.mu_along, y.mu_along, z.mu_along));
      rim.force = ToLocal(Joined(x.sigma, y.sigma, z.sigma));
    }
  }
}

std::size_t FlowCell::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + harmonics_.memory_bytes();
  for (const Rim& rim : rims_) {
    bytes +=
        sizeof(rim) + sizeof(Vec3) * (rim.traces[0].size() + rim.inward.size() +
                                      rim.q_inward.size() + rim.q_along.size() + rim.force.size());
  }
  return bytes;
}

Series1<Vec3> FlowCell::ToLocal(Series1<Vec3> series) const {
  for (Vec3& c : series) c = cell_.frame().ToLocal(c);
  return series;
}

// The side field of Q - x_j P_j is q / 2, which line_flow.h takes, plus the offset times those of
// P.
Symmetric3 FlowCell::SideTerm(const Rim& rim, const EdgeCurve& edge, double t, const Vec3& offset,
                              const Vec3& weight) {
  const Vec3 along = ValueAt(edge.tangent, t);
  const Vec3 inward = ValueAt(rim.inward, t);
  const Vec3 q_along = ValueAt(rim.q_along, t);
  const Vec3 q_inward = ValueAt(rim.q_inward, t);
  const Vec3 area = Cross(along, inward);
  const double inverse = 1 / Norm(area);
  const Vec3 normal = inverse * area;
  const Vec3 s =
      ValueAt(rim.force, t) + inverse * (Cross(inward, q_along) - Cross(along, q_inward));
  const Vec3 current = Dot(offset, q_along) * inward - Dot(offset, q_inward) * along;
  const Vec3 field = 0.5 * (inverse * Cross(current, normal) - Dot(offset, s) * normal);
  const Vec3 pull = 1 / SquaredNorm(offset) * offset;
  return Outer(field, Cross(weight, pull)) + Outer(Cross(weight, field), pull);
}

void FlowCell::AddPiece(const LocalTarget& target, const ContourPiece& piece,
                        const Surroundings& around, EdgeRule& rule, std::span<Flow> flows) const {
  const EdgeCurve& edge = harmonics_.edge(piece.side);
  const bool has_gradient = allowance_.has_hessian();
  const bool has_side_term = has_gradient && !(piece.is_shared && cell_.side(piece.side).line >=
                                                                      around.first_cancelling_line);
  absl::InlinedVector<Series1<Vec3>, 1> strengths;
  double strongest = 0;
  for (std::size_t index = 0; index < flows.size(); ++index) {
    strengths.push_back(ToLocal(
        LineStrength(cell_, piece, index, rims_[4 * index + piece.side].traces, around.jumps)));
    strongest = std::max(strongest, GrowthOf(strengths.back(), edge.reach));
  }

  EdgeTolerance tolerance = {harmonics_.fit().edge_tolerance};
  const double slope = kLineFlowShare * allowance_.hessian * allowance_.lever * cell_.radius();
  if (strongest > 0) {
    tolerance.relative =
        std::min(tolerance.relative, kLineFlowShare * allowance_.value / strongest);
    tolerance.first =
        std::min(kLineFlowShare * allowance_.gradient * cell_.radius(), slope) / strongest;
  }
  if (has_side_term)
    tolerance.relative = std::min(tolerance.relative, slope / harmonics_.fit().steepness);
  const int begin = rule.count();
  rule.Append(edge, piece.from, piece.to, target, tolerance);

  const Matrix& nodes = rule.nodes();
  for (std::size_t index = 0; index < flows.size(); ++index) {
    if (strengths[index].empty() && !has_side_term) continue;
    for (int k = begin; k < rule.count(); ++k) {
      const auto column = [&](int row) {
        return Vec3{nodes[row][k], nodes[row + 1][k], nodes[row + 2][k]};
      };
      const Vec3 offset = column(EdgeRule::kOffset);
      const Vec3 weight = column(EdgeRule::kWeight);
      const double t = nodes[EdgeRule::kParameter][k];
      if (!strengths[index].empty())
        AddLineFlow(offset, weight, ValueAt(strengths[index], t), has_gradient, flows[index]);
      if (has_side_term)
        flows[index].AddSymmetric(SideTerm(rims_[4 * index + piece.side], edge, t, offset, weight));
    }
  }
}

void FlowCell::AddTo(const ExactVec3& exact_target, const Surroundings& around,
                     ReductionWorkspace& workspace, std::span<Jet> sums) const {
  const LocalTarget target(cell_, exact_target);
  const bool has_gradient = allowance_.has_hessian();
  absl::InlinedVector<Flow, 1> flows(sums.size() / kFlowSize);
  workspace.rule.Clear();
  for (const ContourPiece& piece : around.contour)
    AddPiece(target, piece, around, workspace.rule, flows);
  harmonics_.Integrate(target, workspace);
  for (std::size_t index = 0; index < flows.size(); ++index) {
    std::array<Jet, kFlowSize> potentials;
    for (int j = 0; j < kFlowSize; ++j)
      potentials[j] = harmonics_.ResultOf(kFlowSize * index + j, workspace);
    AddFlowOf(potentials, target.point, has_gradient, flows[index]);
    flows[index].ToGlobal(cell_.frame(), cell_.radius()).AddTo(sums, index);
  }

  ForEachRest(cell_, exact_target, around.contour,
              [&](const ContourPiece& piece, double t, const LineNode& node) {
                for (std::size_t index = 0; index < flows.size(); ++index) {
                  const Series1<Vec3> strength = LineStrength(
                      cell_, piece, index, rims_[4 * index + piece.side].traces, around.jumps);
                  if (strength.empty()) continue;
                  Flow rest;
                  AddLineFlow(node.offset, 1 / (4 * kPi * Norm(node.offset)) * node.dr,
                              ValueAt(strength, t), has_gradient, rest);
                  rest.AddTo(sums, index);
                }
              });
}

}  // namespace layerpot::core
