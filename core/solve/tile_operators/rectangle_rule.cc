#include "core/solve/tile_operators/rectangle_rule.h"

#include <algorithm>
#include <array>
#include <cmath>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solve/tile_operators/rectangle_rule.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>
// The rest must follow highway.h.
#include <hwy/contrib/math/math-inl.h>

#include "core/math/lanes-inl.h"
#include "core/quadrature/sinh_rule.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// For a target on the tile, 1 / r is softened over a width h: with R^2 = r^2 + h^2 and w = h^2 /
// R^2, it becomes (1 + w / 2 + 3 w^2 / 2) / R. That has the same integral and the same tail, so the
// error falls as h^3. This is h over the cube root of the tolerance, and over the length on which
// the density varies.
constexpr double kSoftening = 0.35;
// What S has from within a small distance is in proportion to it, so it needs fewer digits there:
// this many for each factor e, down to the second number.
constexpr double kDigitsSaved = 0.7;
constexpr double kLeastDigits = 3;
// A rule's errors on S have one sign from target to target, so it takes this many more to begin
// with.
constexpr double kExtraDigits = 2;
// The singularity's height in the sinh variable is pi / 2. Beyond a graded end, a cube root brings
// it down, and it then acts on S and on D as if it were at these.
constexpr double kPlainHeight = kPi / 2;
constexpr std::array<double, 2> kGradedHeights = {0.85, 0.6};
// Nodes for each degree of the density, on the outermost stretch.
constexpr double kNodesPerDegree = 0.6;

// A target off the tile counts as at least this part of its width away.
constexpr double kLeastGap = 1e-12;

// The nodes along one parameter, in whole vectors.
class SinhLine {
 public:
  static constexpr int kOffsets = 0;
  static constexpr int kStretches = 1;
  static constexpr int kWeights = 2;

  // The singularity is `distance` from the parameter `center`, in units of the tile's square, in
  // which the tile's shorter side is `narrow`.
  void Place(const TileBasis& basis, int axis, double center, double distance, double narrow,
             bool has_dipole) {
    const TileElement& element = basis.element;
    const Grading& grading = element.grading[axis];
    const double width = WidthInT(grading, center, distance);
    const double to_end =
        std::min(grading.low > 1 ? 1 + center : HUGE_VAL, grading.high > 1 ? 1 - center : HUGE_VAL);
    const double graded_from = std::isfinite(to_end) ? SinhVariable(to_end, width) : HUGE_VAL;
    const double low = SinhVariable(-1 - center, width);
    const double high = SinhVariable(1 - center, width);
    const double outermost = std::max(-low, high);
    const double across =
        has_dipole ? 0
                   : std::min(outermost, SinhVariable(WidthInT(grading, center, narrow), width));
    std::array<double, 2> nodes_per_digit = {};
    const double degree = element.orders[axis] - 1 + grading.degree() / 2.0;
    rule_.Place(low, high, [&](double middle, double half) {
      const double outer = std::abs(middle) + half;
      const double inside = outermost - outer;
      const double digits = std::max(basis.table.digits() + (has_dipole ? 0 : kExtraDigits) -
                                         kDigitsSaved * std::max(across - outer, 0.0),
                                     kLeastDigits);
      const bool is_graded = outer > graded_from;
      // All stretches have one length.
      double& rate = nodes_per_digit[is_graded ? 1 : 0];
      if (rate == 0)
        rate =
            0.5 / SinhVariable(is_graded ? kGradedHeights[has_dipole ? 1 : 0] : kPlainHeight, half);
      return digits * rate + kNodesPerDegree * degree / (1 + inside * inside / 2) + 0.5;
    });
    Tabulate(basis, axis, center, width);
  }

  int size() const { return rule_.size(); }
  const double* operator[](int row) const { return table_[row]; }

 private:
  // How far t must go from `center` for the grading to move by `distance`, roughly.
  static double WidthInT(const Grading& grading, double center, double distance) {
    if (grading.is_plain()) return distance;
    const Grading::Monomials& a = grading.monomials();
    const double second =
        std::abs(a[2] + center * (3 * a[3] + center * (6 * a[4] + 10 * center * a[5])));
    const double third = std::abs(a[3] + center * (4 * a[4] + 10 * center * a[5]));
    double width = std::min(distance / grading.Slope(center), std::sqrt(distance / second));
    if (!(third * width * width * width <= distance)) width = std::cbrt(distance / third);
    return width;
  }

  void Tabulate(const TileBasis& basis, int axis, double center, double width) {
    const Tag d;
    const TileElement& element = basis.element;
    const Grading& grading = element.grading[axis];
    const Cardinals& cardinals = basis.cardinals[axis];
    if (table_.cols() < size()) table_ = Matrix(kWeights + kMaxTileOrder, 2 * size());
    const Lanes one = hn::Set(d, 1);
    for (int i = 0; i < size(); i += kLanes) {
      const auto is_node = hn::FirstN(d, size() - i);
      const Lanes up = hn::Exp(d, hn::IfThenElse(is_node, hn::LoadU(d, rule_.nodes() + i),
                                                 hn::Set(d, rule_.nodes()[0])));
      const Lanes down = hn::Div(one, up);
      const Lanes step = hn::Mul(hn::Set(d, width / 2), hn::Sub(up, down));
      const Lanes t = hn::Add(step, hn::Set(d, center));
      // The grading's rise from the centre is `step` times a quotient, which keeps its digits.
      Lanes quotient = hn::Zero(d);
      double term = 0;
      for (int k = grading.degree(); k > 0; --k) {
        term = term * center + grading.monomials()[k];
        quotient = hn::MulAdd(quotient, t, hn::Set(d, term));
      }
      hn::Store(hn::Mul(step, quotient), d, table_[kOffsets] + i);
      Lanes weight =
          hn::IfThenElseZero(is_node, hn::Mul(hn::Mul(hn::Set(d, width / 2), hn::Add(up, down)),
                                              hn::LoadU(d, rule_.weights() + i)));
      Lanes stretch = hn::Set(d, grading.monomials()[1]);
      for (const int end : {0, 1}) {
        const Lanes gap = end == 0 ? hn::Add(one, t) : hn::Sub(one, t);
        for (int k = 1; k < (end == 0 ? grading.low : grading.high); ++k) {
          Lanes& product = k == 1 && element.is_damped[axis][end] ? weight : stretch;
          product = hn::Mul(product, gap);
        }
      }
      hn::Store(stretch, d, table_[kStretches] + i);
      Lanes before[kMaxTileOrder];
      for (int k = 0; k < cardinals.size(); ++k) {
        before[k] = hn::Mul(weight, hn::Set(d, cardinals.scale(k)));
        weight = hn::Mul(weight, hn::Sub(t, hn::Set(d, cardinals.node(k))));
      }
      Lanes after = one;
      for (int k = cardinals.size() - 1; k >= 0; --k) {
        hn::Store(hn::Mul(before[k], after), d, table_[kWeights + k] + i);
        after = hn::Mul(after, hn::Sub(t, hn::Set(d, cardinals.node(k))));
      }
    }
  }

  SinhRule rule_;
  Matrix table_;
};

// Writes the sums of `kernels`, which has a row for each node of v, against both lines' weights.
void ContractBoth(const TileElement& element, const std::array<SinhLine, 2>& lines,
                  const Matrix& kernels, double* moments) {
  const Tag d;
  const auto [pu, pv] = element.orders;
  const int rows = lines[1].size();
  for (int b = 0; b < pv; ++b) {
    Lanes sums[kMaxTileOrder];
    for (int a = 0; a < pu; ++a) sums[a] = hn::Zero(d);
    const double* weights = lines[1][SinhLine::kWeights + b];
    for (int i = 0; i < lines[0].size(); i += kLanes) {
      // The rows are padded with zeros, and four sums hide the latency.
      Lanes parts[4] = {hn::Zero(d), hn::Zero(d), hn::Zero(d), hn::Zero(d)};
      for (int j = 0; j < rows; j += 4) {
        for (int k = 0; k < 4; ++k)
          parts[k] = hn::MulAdd(hn::Set(d, j + k < rows ? weights[j + k] : 0),
                                hn::Load(d, kernels[j + k] + i), parts[k]);
      }
      const Lanes column = hn::Add(hn::Add(parts[0], parts[1]), hn::Add(parts[2], parts[3]));
      for (int a = 0; a < pu; ++a)
        sums[a] = hn::MulAdd(column, hn::Load(d, lines[0][SinhLine::kWeights + a] + i), sums[a]);
    }
    for (int a = 0; a < pu; ++a) moments[b * pu + a] = Total(sums[a]);
  }
}

void SumRectangle(const TileBasis& basis, const Vec3& target, const Uv* own, double* single,
                  double* dipole) {
  static thread_local std::array<SinhLine, 2> lines;
  static thread_local std::array<Matrix, 2> kernels;
  const TileElement& element = basis.element;
  const Series2<Vec3>& shape = element.tile.shape;
  const Vec3& twist = shape(1, 1);
  const Vec3 offset = target - shape(0, 0);
  Uv foot;
  for (int step = 0; step < 2 && own == nullptr; ++step) {
    const Vec3 du = shape(1, 0) + foot.v * twist;
    foot.u = std::clamp(core::Dot(offset - foot.v * shape(0, 1), du) / SquaredNorm(du), -1.0, 1.0);
    const Vec3 dv = shape(0, 1) + foot.u * twist;
    foot.v = std::clamp(core::Dot(offset - foot.u * shape(1, 0), dv) / SquaredNorm(dv), -1.0, 1.0);
  }
  const Uv center =
      own != nullptr ? *own
                     : Uv{element.grading[0].Inverse(foot.u), element.grading[1].Inverse(foot.v)};
  foot = element.ToSquare(center);
  const Vec3 du = shape(1, 0) + foot.v * twist;
  const Vec3 dv = shape(0, 1) + foot.u * twist;
  const Uv speed = {Norm(du), Norm(dv)};
  const Vec3 gap = own != nullptr ? Vec3{} : offset - foot.u * du - foot.v * shape(0, 1);
  const double narrow = std::min(speed.u, speed.v);
  const double to_side =
      std::min((1 - std::abs(foot.u)) * speed.u, (1 - std::abs(foot.v)) * speed.v);
  const double spacing = std::min(speed.u / element.orders[0], speed.v / element.orders[1]);
  const double softening =
      own == nullptr ? 0
                     : kSoftening * std::cbrt(basis.table.tolerance()) * std::min(spacing, to_side);
  const double distance = own != nullptr ? softening : std::max(Norm(gap), kLeastGap * narrow);
  const bool has_dipole = dipole != nullptr && own == nullptr;
  lines[0].Place(basis, 0, center.u, distance / speed.u, narrow / speed.u, has_dipole);
  lines[1].Place(basis, 1, center.v, distance / speed.v, narrow / speed.v, has_dipole);

  const Tag d;
  const Lanes one = hn::Set(d, 1);
  const auto& [u, v] = lines;
  const Vec3 normal = Unit(core::Cross(du, dv));
  const Vec3 area =
      1 / (4 * kPi) *
      Vec3{core::Dot(core::Cross(du, dv), normal), core::Dot(core::Cross(du, twist), normal),
           core::Dot(core::Cross(twist, dv), normal)};
  const double height = core::Dot(gap, normal);
  for (Matrix& table : kernels) {
    if (table.rows() < v.size() + 4 || table.cols() < u.size())
      table = Matrix(std::max(table.rows(), v.size() + 4), std::max(table.cols(), u.size()));
  }
  for (int j = 0; j < v.size(); ++j) {
    const double y = v[SinhLine::kOffsets][j];
    const Vec3 along = du + y * twist;
    const Vec3 from_line = gap - y * dv;
    const Lanes constant = hn::Set(d, SquaredNorm(from_line) + softening * softening);
    const Lanes linear = hn::Set(d, -2 * core::Dot(from_line, along));
    const Lanes quadratic = hn::Set(d, SquaredNorm(along));
    for (int i = 0; i < u.size(); i += kLanes) {
      const Lanes x = hn::Load(d, u[SinhLine::kOffsets] + i);
      const Lanes squared = hn::MulAdd(hn::MulAdd(quadratic, x, linear), x, constant);
      const Lanes inverse =
          hn::IfThenElseZero(hn::Gt(squared, hn::Zero(d)), hn::Div(one, hn::Sqrt(squared)));
      Lanes potential =
          hn::Mul(hn::MulAdd(hn::Set(d, area.y), x, hn::Set(d, area.x + area.z * y)), inverse);
      const Lanes inverse_squared = hn::Mul(inverse, inverse);
      if (own != nullptr) {
        const Lanes w = hn::Mul(hn::Set(d, softening * softening), inverse_squared);
        potential =
            hn::Mul(potential, hn::MulAdd(hn::MulAdd(hn::Set(d, 1.5), w, hn::Set(d, 0.5)), w, one));
      }
      hn::Store(potential, d, kernels[0][j] + i);
      if (!has_dipole) continue;
      const Lanes factor = hn::Mul(hn::Set(d, height * v[SinhLine::kStretches][j]),
                                   hn::Load(d, u[SinhLine::kStretches] + i));
      hn::Store(hn::Mul(hn::Mul(potential, factor), inverse_squared), d, kernels[1][j] + i);
    }
  }
  if (single != nullptr) ContractBoth(element, lines, kernels[0], single);
  if (has_dipole) ContractBoth(element, lines, kernels[1], dipole);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(SumRectangle);

bool IsRectangle(const Tile& tile) {
  // Rounding of the input leaves less skew and taper than this.
  constexpr double kMostSkew = 1e-3;
  const double u = Norm(tile.shape(1, 0));
  const double v = Norm(tile.shape(0, 1));
  return tile.is_flat && std::abs(Dot(tile.shape(1, 0), tile.shape(0, 1))) < kMostSkew * u * v &&
         Norm(tile.shape(1, 1)) < kMostSkew * std::min(u, v);
}

void RectangleMoments(const TileBasis& basis, const Vec3& target, std::optional<Uv> own,
                      double* single, double* dipole) {
  if (own && dipole != nullptr) std::fill_n(dipole, basis.element.Size(), 0.0);
  if (single != nullptr || !own)
    HWY_DYNAMIC_DISPATCH(SumRectangle)(basis, target, own ? &*own : nullptr, single, dipole);
}

}  // namespace layerpot::core
#endif
