#include "core/kernels/laplace/close/flat_triangles.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/flat_triangles.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Fills the table of FlatTriangles::Workspace.
template <bool kHessians>
void IntegrateColumns(Matrix& table, int count) {
  const Tag d;
  const Lanes zero = hn::Zero(d);
  for (int i = 0; i < count; i += kLanes) {
    const Lanes3 r[3] = {Load3(Rows3(table, 0), i), Load3(Rows3(table, 3), i),
                         Load3(Rows3(table, 6), i)};
    const Lanes length[3] = {hn::Sqrt(Dot(r[0], r[0])), hn::Sqrt(Dot(r[1], r[1])),
                             hn::Sqrt(Dot(r[2], r[2]))};
    const Lanes3 area = Cross(Sub(r[1], r[0]), Sub(r[2], r[0]));
    const Lanes3 normal = Mul(hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(area, area))), area);
    const Lanes volume = hn::Mul(hn::Mul(length[0], length[1]), length[2]);
    Lanes cosine = volume;
    Lanes slp = zero;
    Lanes3 slp_gradient = Broadcast({});
    Lanes3 dlp_gradient = Broadcast({});
    OuterSum slp_hessian;
    OuterSum dlp_hessian;
    Lanes clearance = hn::Set(d, HUGE_VAL);
    for (int k = 0; k < 3; ++k) {
      const Lanes3& a = r[k];
      const Lanes3 side = Sub(r[(k + 1) % 3], a);
      const Lanes side2 = Dot(side, side);
      const Lanes side_length = hn::Sqrt(side2);
      const Lanes3 cross = Cross(a, side);
      const Lanes cross2 = Dot(cross, cross);
      const Lanes dot = Dot(a, r[(k + 1) % 3]);
      const Lanes product = hn::Mul(length[k], length[(k + 1) % 3]);
      const Lanes sum = hn::Add(length[k], length[(k + 1) % 3]);
      const auto is_abreast = hn::Lt(dot, zero);
      const Lanes q =
          hn::IfThenElse(is_abreast, hn::Div(cross2, hn::Sub(product, dot)), hn::Add(product, dot));
      const Lanes inverse = hn::Div(hn::Set(d, 1), hn::Mul(product, q));
      const Lanes reach = hn::Add(sum, side_length);
      const Lanes logarithm = hn::Log(
          d, hn::Mul(hn::Mul(reach, reach), hn::Mul(hn::Mul(hn::Set(d, 0.5), product), inverse)));
      const Lanes3 outward = Mul(hn::Div(logarithm, side_length), Cross(side, normal));
      slp = hn::Add(slp, Dot(outward, a));
      slp_gradient = Sub(slp_gradient, outward);
      dlp_gradient = NegMulAdd(hn::Mul(sum, inverse), cross, dlp_gradient);
      if constexpr (kHessians) {
        const Lanes3& b = r[(k + 1) % 3];
        const Lanes inverse_product = hn::Mul(inverse, q);
        const Lanes inverse_q = hn::Mul(inverse, product);
        const Lanes inverse_a = hn::Mul(inverse_product, length[(k + 1) % 3]);
        const Lanes inverse_b = hn::Mul(inverse_product, length[k]);
        const Lanes3 bisector = MulAdd(inverse_a, a, Mul(inverse_b, b));
        slp_hessian.Add(Cross(side, normal), Mul(inverse_q, bisector));
        const Lanes3 pull =
            MulAdd(hn::Mul(inverse_a, inverse_a), a, Mul(hn::Mul(inverse_b, inverse_b), b));
        const Lanes spread = hn::MulSub(hn::Mul(sum, sum), inverse_q, hn::Set(d, 1));
        dlp_hessian.Add(Mul(inverse, cross), MulAdd(spread, bisector, Mul(sum, pull)));
      }
      cosine = hn::MulAdd(dot, length[(k + 2) % 3], cosine);
      const Lanes to_corner = hn::Mul(length[k], length[k]);
      clearance = hn::Min(
          clearance,
          hn::IfThenElse(is_abreast, hn::Min(to_corner, hn::Div(cross2, side2)), to_corner));
    }
    // tan(Omega / 2) = sine / cosine, after van Oosterom and Strackee.
    const Lanes sine = hn::Neg(Dot(area, r[0]));
    const auto is_wide = hn::Lt(cosine, zero);
    const Lanes half = hn::Add(hn::Atan(d, hn::Div(sine, cosine)),
                               hn::IfThenElseZero(is_wide, hn::CopySign(hn::Set(d, kPi), sine)));
    const Lanes omega = hn::Add(half, half);
    const Lanes margin = hn::Max(hn::Abs(sine), cosine);
    const Lanes scale = hn::Set(d, 1 / (4 * kPi));
    hn::Store(hn::Mul(scale, hn::MulAdd(Dot(normal, r[0]), omega, slp)), d,
              table[FlatTriangles::kSlp] + i);
    Store3(Mul(scale, NegMulAdd(omega, normal, slp_gradient)), table, FlatTriangles::kSlp + 1, i);
    hn::Store(hn::Mul(scale, omega), d, table[FlatTriangles::kDlp] + i);
    Store3(Mul(scale, dlp_gradient), table, FlatTriangles::kDlp + 1, i);
    if constexpr (kHessians) {
      slp_hessian.Add(normal, dlp_gradient);
      slp_hessian.Store(hn::Neg(scale), table, FlatTriangles::kSlpHessian, i);
      dlp_hessian.Store(hn::Neg(scale), table, FlatTriangles::kDlpHessian, i);
    }
    const Lanes size = hn::Add(hn::Add(length[0], length[1]), length[2]);
    hn::Store(
        hn::IfThenElseZero(
            hn::And(hn::Gt(margin, hn::Mul(hn::Mul(hn::Set(d, 1e-15), size), hn::Mul(size, size))),
                    hn::Eq(omega, omega)),
            clearance),
        d, table[FlatTriangles::kClearance] + i);
  }
}

void IntegrateTriangles(Matrix& table, int count, bool hessians) {
  hessians ? IntegrateColumns<true>(table, count) : IntegrateColumns<false>(table, count);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {
namespace {

// The closed forms lose about this factor, times the triangle's aspect, to rounding.
constexpr double kRounding = 5e-15;

double Aspect(const Cell& cell) { return 2 * cell.radius() * cell.radius() / cell.area(); }

// The corner, if it is a double. One that is cut from a side need not be.
std::optional<Vec3> Corner(const Cell& cell, int k) {
  const ExactVec3 exact = ValueAt(cell.exact(), OnSide(k, -1));
  if (Norm(Round(exact - Widen(Round(exact)))) > 1e-28) return std::nullopt;
  return Round(exact);
}

}  // namespace

HWY_EXPORT(IntegrateTriangles);

void FlatTriangles::Integrate(Matrix& table, int count, bool hessians) {
  HWY_DYNAMIC_DISPATCH(IntegrateTriangles)(table, count, hessians);
}

bool FlatTriangles::Qualifies(const Cell& cell, std::span<const Layers> fields) {
  const auto is_constant = [](const Layers& field) {
    return field.sigma.c.size() == 1 && field.mu.c.size() == 1 && !field.is_graded();
  };
  return cell.shape().c.size() == 4 && cell.apex() > 0 && Aspect(cell) < 100 &&
         std::all_of(fields.begin(), fields.end(), is_constant) && Corner(cell, 0) &&
         Corner(cell, 1) && Corner(cell, 2);
}

void FlatTriangles::Insert(std::size_t panel, const Cell& cell, std::span<const Layers> fields,
                           const Allowance& allowance) {
  triangles_.resize(panels_);
  densities_.resize(panels_ * fields_);
  const double error = kRounding * Aspect(cell) * cell.radius();
  triangles_[panel] = {{*Corner(cell, 0), *Corner(cell, 1), *Corner(cell, 2)},
                       std::max({std::pow(error / allowance.value, 2), error / allowance.gradient,
                                 std::pow(error / allowance.hessian, 2.0 / 3)})};
  for (std::size_t field = 0; field < fields_; ++field)
    densities_[panel * fields_ + field] = {fields[field].sigma.c[0], fields[field].mu.c[0]};
}

void FlatTriangles::AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                          int derivatives, Workspace& workspace, std::span<Jet> sums,
                          std::vector<std::uint32_t>& rest) const {
  auto& [taken, table] = workspace;
  if (table.cols() < static_cast<int>(panels.size()))
    table = Matrix(kRows, 2 * static_cast<int>(panels.size()));
  const Vec3 high = Round(target);
  const Vec3 low{target.x.lo, target.y.lo, target.z.lo};
  taken.clear();
  for (const std::uint32_t panel : panels) {
    if (triangles_[panel].clearance == 0) {
      rest.push_back(panel);
      continue;
    }
    for (int k = 0; k < 3; ++k) {
      const Vec3 offset = triangles_[panel].corners[k] - high - low;
      for (int axis = 0; axis < 3; ++axis) table[3 * k + axis][taken.size()] = offset[axis];
    }
    taken.push_back(panel);
  }
  Integrate(table, static_cast<int>(taken.size()), derivatives >= 2);
  for (std::size_t i = 0; i < taken.size(); ++i) {
    if (!(table[kClearance][i] > triangles_[taken[i]].clearance)) {
      rest.push_back(taken[i]);
      continue;
    }
    const Matrix& results = table;
    const auto vector = [&](int row) {
      return Vec3{results[row][i], results[row + 1][i], results[row + 2][i]};
    };
    const auto matrix = [&](int row) {
      return Symmetric3{results[row][i],     results[row + 1][i], results[row + 2][i],
                        results[row + 3][i], results[row + 4][i], results[row + 5][i]};
    };
    for (std::size_t field = 0; field < fields_; ++field) {
      const auto [sigma, mu] = densities_[taken[i] * fields_ + field];
      sums[field].value += sigma * table[kSlp][i] + mu * table[kDlp][i];
      if (derivatives >= 1)
        sums[field].gradient += sigma * vector(kSlp + 1) + mu * vector(kDlp + 1);
      if (derivatives >= 2)
        sums[field].hessian += sigma * matrix(kSlpHessian) + mu * matrix(kDlpHessian);
    }
  }
}

}  // namespace layerpot::core
#endif
