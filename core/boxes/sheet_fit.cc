#include "core/boxes/sheet_fit.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/boxes/harmonic_sum.h"

namespace layerpot::core {
namespace {

// The cosine of the steepest slope.
constexpr double kLeastCosine = 0.6;
// The height is in doubt by this many times its largest residual. If that is more than the second
// number, there is a crease or another sheet.
constexpr double kDoubtPerResidual = 5;
constexpr double kMostDoubt = 1e-3;
constexpr double kRounding = 1e-13;

// The other conditions count this many times as much as those on the sheet, which may miss by more.
constexpr double kWeightOfOthers = 2;

Matrix Beside(Matrix own, const Matrix& others) {
  if (others.rows() == 0) return own;
  Matrix both(own.rows(), own.cols() + others.cols());
  for (int row = 0; row < both.rows(); ++row) {
    std::copy_n(own[row], own.cols(), both[row]);
    for (int i = 0; i < others.cols(); ++i)
      both[row][own.cols() + i] = kWeightOfOthers * others[row][i];
  }
  return both;
}

}  // namespace

std::optional<SheetHeight> SheetHeight::Of(const SheetPoints& sheet) {
  Vec3 sum;
  for (const Vec3& normal : sheet.normals) sum += normal;
  SheetHeight height;
  Frame& frame = height.frame_;
  frame.e3 = Unit(sum);
  if (!std::ranges::all_of(
          sheet.normals, [&](const Vec3& normal) { return Dot(normal, frame.e3) > kLeastCosine; }))
    return std::nullopt;
  frame.e1 = Unit(Cross(frame.e3, std::abs(frame.e3.x) < 0.5 ? Vec3{1, 0, 0} : Vec3{0, 1, 0}));
  frame.e2 = Cross(frame.e3, frame.e1);
  Box box;
  for (const Vec3& point : sheet.points) box.Include(frame.ToLocal(point));
  height.middle_ = box.center();
  height.scale_ = {2 / (box.high.x - box.low.x), 2 / (box.high.y - box.low.y)};

  const int count = static_cast<int>(sheet.points.size());
  Matrix basis(static_cast<int>(height.terms_.size()), count);
  Matrix data(1, count);
  for (int i = 0; i < count; ++i) {
    const Vec3 local = frame.ToLocal(sheet.points[i]) - height.middle_;
    data[0][i] = local.z;
    int k = basis.rows();
    double along_y = 1;
    for (int j = 0; j <= kDegree; ++j, along_y *= height.scale_.v * local.y) {
      double term = along_y;
      for (int a = 0; a + j <= kDegree; ++a, term *= height.scale_.u * local.x)
        basis[--k][i] = term;
    }
  }
  std::copy_n(LeastSquares(std::move(basis)).Solve(data, /*passes=*/2)[0], height.terms_.size(),
              height.terms_.begin());
  double residual = kRounding;
  for (const Vec3& point : sheet.points)
    residual = std::max(std::abs(height.Above(point)), residual);
  height.doubt_ = kDoubtPerResidual * residual;
  return height.doubt_ < kMostDoubt ? std::optional(height) : std::nullopt;
}

double SheetHeight::Above(const Vec3& point) const {
  const Vec3 local = frame_.ToLocal(point) - middle_;
  const double x = scale_.u * local.x;
  const double y = scale_.v * local.y;
  const double* term = terms_.data();
  double sum = 0;
  for (int j = kDegree; j >= 0; --j) {
    double row = 0;
    for (int a = kDegree - j; a >= 0; --a) row = row * x + *term++;
    sum = sum * y + row;
  }
  return local.z - sum;
}

// The gradient along the sheet is not fitted, and so checks what happens between the points.
JumpFit FitJump(const SheetPoints& sheet, int degree, const Allowance& allowed,
                const Conditions& others) {
  const int count = static_cast<int>(sheet.points.size());
  const int fields = static_cast<int>(sheet.jumps.size()) / count;
  std::vector<Vec3> across;
  across.reserve(count);
  for (const Vec3& normal : sheet.normals) across.push_back(1.0 / degree * normal);
  Matrix data(fields, 2 * count);
  for (int i = 0; i < count; ++i) {
    for (int field = 0; field < fields; ++field) {
      const Jet& jump = sheet.jumps[i * fields + field];
      data[field][i] = jump.value;
      data[field][count + i] = Dot(jump.gradient, across[i]);
    }
  }
  JumpFit fit{
      LeastSquares(Beside(HarmonicConditions(sheet.points, {&across, 1}, degree), others.basis))
          .Solve(Beside(std::move(data), others.data), /*passes=*/others.data.rows() > 0 ? 2 : 3)};
  const Matrix fitted = SumHarmonics(WithDerivatives(fit.coefficients, 1), ToRows(sheet.points));
  // An error of the gradient along the sheet adds up to one of the value, over the points' spacing.
  // Its derivative is about twice the degree times as large.
  const double slope_allowed =
      std::min({allowed.gradient, 2 * degree * allowed.value, allowed.hessian / (2 * degree)});
  for (int i = 0; i < count; ++i) {
    if (Norm(sheet.points[i]) > kSheetReach) continue;
    for (int field = 0; field < fields; ++field) {
      const Jet& jump = sheet.jumps[i * fields + field];
      const Vec3 gradient = {fitted[4 * field + 1][i], fitted[4 * field + 2][i],
                             fitted[4 * field + 3][i]};
      const double slope = Norm(gradient - jump.gradient);
      const double excess = std::hypot(std::abs(fitted[4 * field][i] - jump.value) / allowed.value,
                                       slope / slope_allowed);
      fit.slope_residual = std::max(fit.slope_residual, slope);
      fit.excess = std::isfinite(excess) ? std::max(fit.excess, excess) : HUGE_VAL;
    }
  }
  return fit;
}

}  // namespace layerpot::core
