#include "core/close/flat_triangles.h"

#include <algorithm>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/close/flat_triangles.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// A column of the table comes in as the three corners' offsets. It goes out as S, its gradient, D,
// its gradient, and the squared distance from the nearest side, or 0 if the target may be on the
// triangle.
void IntegrateTriangles(Matrix& table, int count) {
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
    hn::Store(hn::Mul(scale, hn::MulAdd(Dot(normal, r[0]), omega, slp)), d, table[0] + i);
    Store3(Mul(scale, NegMulAdd(omega, normal, slp_gradient)), table, 1, i);
    hn::Store(hn::Mul(scale, omega), d, table[4] + i);
    Store3(Mul(scale, dlp_gradient), table, 5, i);
    const Lanes size = hn::Add(hn::Add(length[0], length[1]), length[2]);
    hn::Store(
        hn::IfThenElseZero(
            hn::And(hn::Gt(margin, hn::Mul(hn::Mul(hn::Set(d, 1e-15), size), hn::Mul(size, size))),
                    hn::Eq(omega, omega)),
            clearance),
        d, table[8] + i);
  }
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

bool FlatTriangles::Qualifies(const Cell& cell, std::span<const Layers> fields) {
  const auto is_constant = [](const Layers& field) {
    return field.sigma.c.size() == 1 && field.mu.c.size() == 1;
  };
  return cell.shape().c.size() == 4 && cell.apex() > 0 && Aspect(cell) < 100 &&
         std::all_of(fields.begin(), fields.end(), is_constant) && Corner(cell, 0) &&
         Corner(cell, 1) && Corner(cell, 2);
}

void FlatTriangles::Insert(std::size_t panel, const Cell& cell, std::span<const Layers> fields,
                           const Budget& budget) {
  triangles_.resize(panels_);
  densities_.resize(panels_ * fields_);
  const double error = kRounding * Aspect(cell) * cell.radius();
  triangles_[panel] = {{*Corner(cell, 0), *Corner(cell, 1), *Corner(cell, 2)},
                       std::max(error / budget.gradient, std::pow(error / budget.value, 2))};
  for (std::size_t field = 0; field < fields_; ++field)
    densities_[panel * fields_ + field] = {fields[field].sigma.c[0], fields[field].mu.c[0]};
}

void FlatTriangles::AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                          bool gradient, Workspace& workspace, std::span<FieldValue> sums,
                          std::vector<std::uint32_t>& rest) const {
  auto& [taken, table] = workspace;
  if (table.cols() < static_cast<int>(panels.size()))
    table = Matrix(9, 2 * static_cast<int>(panels.size()));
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
  HWY_DYNAMIC_DISPATCH(IntegrateTriangles)(table, static_cast<int>(taken.size()));
  for (std::size_t i = 0; i < taken.size(); ++i) {
    if (!(table[8][i] > triangles_[taken[i]].clearance)) {
      rest.push_back(taken[i]);
      continue;
    }
    for (std::size_t field = 0; field < fields_; ++field) {
      const auto [sigma, mu] = densities_[taken[i] * fields_ + field];
      sums[field].value += sigma * table[0][i] + mu * table[4][i];
      if (gradient)
        sums[field].gradient += sigma * Vec3{table[1][i], table[2][i], table[3][i]} +
                                mu * Vec3{table[5][i], table[6][i], table[7][i]};
    }
  }
}

}  // namespace layerpot::core
#endif
