#include "core/kernels/laplace/close/reduction.h"

#include <algorithm>
#include <array>
#include <utility>

#include "core/geometry/closest_point.h"
#include "core/kernels/laplace/close/contraction.h"
#include "core/kernels/laplace/close/functional.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// The part of a derivative's allowance that one line integral may take.
constexpr double kLineShare = 0.1;
// A foot that is off by this part of the distance still tells the target's side.
constexpr double kSidePrecision = 0.05;
// Up to this many polynomials are moved to the target one by one.
constexpr std::size_t kFewPolynomials = 5;

// 1 if the ray from the target along e3 misses the cell, and -1 if that along -e3 does.
double FreeDirection(const LocalTarget& target) {
  const Box& bounds = target.cell.bounds();
  const Vec3 point = target.cell.radius() * target.point;
  if (point.z > bounds.high.z) return 1;
  if (point.z < bounds.low.z) return -1;
  return FindFoot(target.cell, target.exact, kSidePrecision).height() >= 0 ? 1 : -1;
}

// Writes W of each harmonic about the target from degree 1 on: the contour integral of
// G (rho x grad H) . dr over the degree. The three parts of rho x grad keep, raise and lower the
// order.
void FindPotentials(int degree, const Vec3* moments, FunctionalEntry* potentials) {
  for (int l = 1; l <= degree; ++l) {
    // Index m is the real part of order m, and -m the imaginary part.
    const Vec3* in = moments + HarmonicIndex(l, 0);
    FunctionalEntry* out = potentials + HarmonicIndex(l, 0);
    const double inverse = 1.0 / l;
    out[0].value = (l + 1) * inverse * (in[-1].x - in[1].y);
    Vec3 lower_re = in[0];
    Vec3 lower_im;
    for (int m = 1; m <= l; ++m) {
      const double up = m < l ? 0.5 * (l + m + 1) : 0;
      const double down = 0.5 * (l - m + 1);
      const Vec3& upper_re = in[m < l ? m + 1 : 0];
      const Vec3& upper_im = in[m < l ? -m - 1 : 0];
      out[m].value = inverse * (up * (upper_im.x - upper_re.y) + down * (lower_im.x + lower_re.y) -
                                m * in[-m].z);
      out[-m].value = inverse * (down * (lower_im.y - lower_re.x) - up * (upper_re.x + upper_im.y) +
                                 m * in[m].z);
      lower_re = in[m];
      lower_im = in[-m];
    }
  }
}

// Adds the gradient of each W, without the vortex line: W[grad H] less the contour integral of
// G grad H x dr.
void FindGradients(int degree, const Vec3* moments, FunctionalEntry* potentials) {
  for (int l = 0; l < degree; ++l) {
    FunctionalEntry* out = potentials + HarmonicIndex(l + 1, 0);
    for (int m = 0; m <= l; ++m) {
      // What R_l^m gives as the x, y and z derivative of another harmonic.
      const auto parts = [&](int index) {
        const Vec3& a = moments[index];
        const double w = potentials[index].value;
        return Frame{{w, a.z, -a.y}, {-a.z, w, a.x}, {a.y, -a.x, w}};
      };
      const Frame re = parts(HarmonicIndex(l, m));
      const Frame im = m > 0 ? parts(HarmonicIndex(l, -m)) : Frame{};
      out[m].gradient += re.e3;
      out[m + 1].gradient += 0.5 * (re.e1 - im.e2);
      out[-m - 1].gradient += 0.5 * (im.e1 + re.e2);
      if (m == 0) continue;
      out[-m].gradient += im.e3;
      out[m - 1].gradient -= (m == 1 ? 1 : 0.5) * (re.e1 + im.e2);
      if (m > 1) out[1 - m].gradient += 0.5 * (re.e2 - im.e1);
    }
  }
}

}  // namespace

CellHarmonics::CellHarmonics(const Cell& cell, HarmonicFit fit, int derivatives)
    : fit_(std::move(fit)), derivatives_(derivatives) {
  for (int side = 0; side < 4; ++side) edges_.emplace_back(cell, side);
  if (derivatives < 2) return;
  const std::size_t terms = HarmonicCount(fit_.degree);
  const std::size_t lower = HarmonicCount(fit_.degree - 1);
  slopes_.resize(3 * count() * lower);
  for (std::size_t index = 0; index < count(); ++index) {
    for (int axis = 0; axis < 3; ++axis) {
      Differentiate(std::span(fit_.coefficients).subspan(index * terms, terms), axis,
                    slopes_.data() + (3 * index + axis) * lower);
    }
  }
}

std::size_t CellHarmonics::memory_bytes() const {
  std::size_t bytes = (fit_.coefficients.size() + slopes_.size()) * sizeof(double);
  for (const EdgeCurve& edge : edges_) bytes += sizeof(edge) + 2 * edge.curve.size() * sizeof(Vec3);
  return bytes;
}

void CellHarmonics::Integrate(const LocalTarget& target, ReductionWorkspace& workspace) const {
  const std::size_t fields = count();
  const EdgeRule& rule = workspace.rule;
  const int terms = HarmonicCount(fit_.degree);
  workspace.moments.resize(std::max<std::size_t>(workspace.moments.size(), terms));
  HarmonicMoments(rule.nodes(), rule.count(), fit_.degree, workspace.moments.data());
  const ContourMoments contour{target.point, rule.SolidAngleTerm(FreeDirection(target)),
                               workspace.moments.data()};
  workspace.results.assign((derivatives_ >= 2 ? 4 : 1) * fields, {});
  const std::span<FunctionalEntry> fits = std::span(workspace.results).first(fields);
  const std::span<FunctionalEntry> slopes = std::span(workspace.results).subspan(fields);
  if (workspace.results.size() <= kFewPolynomials && fit_.degree <= kMaxContractedDegree) {
    ContractMoments(contour, fit_.coefficients.data(), fit_.degree, derivatives_ >= 1, fits);
    if (!slopes_.empty()) ContractMoments(contour, slopes_.data(), fit_.degree - 1, true, slopes);
    return;
  }

  workspace.potentials.assign(terms, {});
  FunctionalEntry* potentials = workspace.potentials.data();
  potentials[0].value = contour.solid_angle;
  FindPotentials(fit_.degree, contour.moments, potentials);
  if (derivatives_ >= 1) FindGradients(fit_.degree, contour.moments, potentials);
  RecenterFunctional(target.point, fit_.degree, potentials);
  for (std::size_t i = 0; i < fits.size(); ++i)
    fits[i] = ApplyFunctional(potentials, &fit_.coefficients[i * terms], terms);
  const int lower = HarmonicCount(fit_.degree - 1);
  for (std::size_t i = 0; i < slopes.size(); ++i)
    slopes[i] = ApplyFunctional(potentials, slopes_.data() + i * lower, lower);
}

Jet CellHarmonics::ResultOf(std::size_t index, const ReductionWorkspace& workspace) const {
  Jet result{workspace.results[index].value, workspace.results[index].gradient};
  for (int axis = 0; axis < 3 && derivatives_ >= 2; ++axis) {
    Vec3 unit;
    unit[axis] = 1;
    result.hessian += Outer(unit, workspace.results[count() + 3 * index + axis].gradient);
  }
  return result;
}

ReducedCell::ReducedCell(const Cell& cell, std::span<const Layers> fields, HarmonicFit fit,
                         const Allowance& allowance)
    : cell_(cell),
      harmonics_(cell, std::move(fit), allowance.derivatives()),
      allowance_(allowance) {
  for (const Layers& field : fields) {
    for (int side = 0; side < 4; ++side) {
      if (allowance.has_gradient()) traces_.push_back(Trace(field.mu, side));
      if (allowance.has_hessian()) side_fields_.emplace_back(cell, field, side);
    }
  }
}

std::size_t ReducedCell::memory_bytes() const {
  std::size_t bytes = sizeof(*this) + harmonics_.memory_bytes();
  for (const SideField& side : side_fields_) bytes += side.memory_bytes();
  for (const Series1<double>& trace : traces_)
    bytes += sizeof(Series1<double>) + trace.size() * sizeof(double);
  return bytes;
}

Vec3 ReducedCell::ToWorking(const Vec3& gradient) const {
  return cell_.frame().ToGlobal((1 / cell_.radius()) * gradient);
}

Symmetric3 ReducedCell::ToWorking(const Symmetric3& hessian) const {
  return ToGlobal(cell_.frame(), (1 / (cell_.radius() * cell_.radius())) * hessian);
}

void ReducedCell::AddPiece(const LocalTarget& target, const ContourPiece& piece,
                           const Surroundings& around, ReductionWorkspace& workspace,
                           std::span<Jet> sums) const {
  const std::size_t fields = allowance_.has_gradient() ? sums.size() : 0;
  const EdgeCurve& edge = harmonics_.edge(piece.side);
  double strongest = 0;
  for (std::size_t field = 0; field < fields; ++field) {
    const Series1<double>* strength = VortexStrength(
        cell_, piece, field, traces_[4 * field + piece.side], around.jumps, workspace.jumps[field]);
    if (strength != nullptr) strongest = std::max(strongest, GrowthOf(*strength, edge.reach));
    workspace.strengths[field] = strength;
  }
  const bool has_side_field =
      allowance_.has_hessian() &&
      !(piece.is_shared && cell_.side(piece.side).line >= around.first_cancelling_line);

  const double first_share = kLineShare * allowance_.gradient * cell_.radius();
  const double second_share = kLineShare * allowance_.hessian * cell_.radius() * cell_.radius();
  EdgeTolerance tolerance = {harmonics_.fit().edge_tolerance};
  if (strongest > 0) {
    tolerance.first = first_share / strongest;
    tolerance.second = second_share / strongest;
  }
  if (has_side_field)
    tolerance.first = std::min(tolerance.first, second_share / harmonics_.fit().steepness);

  EdgeRule& rule = workspace.rule;
  const int begin = rule.count();
  rule.Append(edge, piece.from, piece.to, target, tolerance);
  for (std::size_t field = 0; field < fields; ++field) {
    if (has_side_field)
      sums[field].hessian +=
          ToWorking(rule.SideHessian(begin, edge, side_fields_[4 * field + piece.side]));
    const Series1<double>* strength = workspace.strengths[field];
    if (strength == nullptr) continue;
    sums[field].gradient += ToWorking(rule.VortexTerm(begin, *strength));
    if (allowance_.has_hessian())
      sums[field].hessian += ToWorking(rule.VortexHessian(begin, *strength));
  }
}

void ReducedCell::AddTo(const ExactVec3& exact_target, const Surroundings& around,
                        ReductionWorkspace& workspace, std::span<Jet> sums) const {
  const LocalTarget target(cell_, exact_target);
  workspace.jumps.resize(sums.size());
  workspace.strengths.resize(sums.size());
  workspace.rule.Clear();
  for (const ContourPiece& piece : around.contour) AddPiece(target, piece, around, workspace, sums);

  harmonics_.Integrate(target, workspace);
  for (std::size_t field = 0; field < sums.size(); ++field) {
    const Jet result = harmonics_.ResultOf(field, workspace);
    sums[field].value += result.value;
    sums[field].gradient += ToWorking(result.gradient);
    if (allowance_.has_hessian()) sums[field].hessian += ToWorking(result.hessian);
  }
}

}  // namespace layerpot::core
