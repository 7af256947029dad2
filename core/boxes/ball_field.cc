#include "core/boxes/ball_field.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iterator>
#include <limits>
#include <memory>
#include <utility>
#include <vector>

#include "core/boxes/ball_rule.h"
#include "core/boxes/harmonic_sum.h"
#include "core/evaluate/evaluate.h"
#include "core/evaluate/near_field.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// The residual on the sphere may be this part of the allowance. A box touches its sphere only at
// its corners, and the error is far less within.
constexpr double kSphereShare = 0.2;
// The residual densities on the sheet may be these parts, for the value and the derivatives. Each
// side of the sheet gets half of them.
constexpr double kSheetValueShare = 0.3;
constexpr double kSheetShare = 0.5;
// A chord is less than this many radii from its seam.
constexpr double kChordSag = 0.004;
// The degree goes this far beyond the digits of the tolerance. A smaller ball is cheaper after
// that.
constexpr int kDegreesBeyondDigits = 3;
// A degree usually gains this factor, and is taken to gain at least the second.
constexpr double kUsualGain = 5;
constexpr double kLeastGain = 1.5;
// On a disc a fit comes this many times closer than one of the same degree on the sphere.
constexpr double kSphereOverSheet = 5;
// At the least degree no kink is seen yet, so a fit is only worth its samples with this much room.
constexpr double kFirstSheetShare = 0.3;
// A sheet with fewer points than this for each harmonic only grazes the ball, and is sampled finer.
constexpr double kPointsPerHarmonic = 0.8;
constexpr int kMostFineness = 8;
// Two more samples lie this many radii off the sheet, to check the jump and the sides.
constexpr double kProbeHeight = 0.02;
// Points go through in groups of this many, whose harmonics fit the fastest cache.
constexpr std::size_t kGroup = 24;

// The root of the sum of the squares of the terms of two degrees, on the unit sphere.
double SizeOfTerms(const Matrix& coefficients, int degree) {
  double sum = 0;
  for (int field = 0; field < coefficients.rows(); ++field) {
    for (int k = HarmonicCount(degree - 2); k < HarmonicCount(degree); ++k)
      sum += std::pow(coefficients[field][k] * Harmonics()[k].bound, 2);
  }
  return std::sqrt(sum);
}

// The plan's allowance is for the largest patch, and the promise for the nearest. This is how many
// times as large that one is, at least, for all points of a ball that the surface comes into.
double PatchRatio(const PanelSurface& surface, const Sphere& ball) {
  const double largest = surface.summary().max_patch_diameter / surface.units().length;
  if (surface.layout().patches.size() != surface.panels().size()) return 1;
  double diameter = 0;
  surface.tree().ForEachWithin(
      ball.center, (2 + kShellReach) * ball.radius, [&](std::uint32_t panel) {
        diameter = std::max(diameter, 2 * surface.panels()[panel].root->radius());
      });
  return diameter > 0 ? std::max(1.0, largest / diameter) : 1;
}

}  // namespace

class BallFitter {
 public:
  using Attempt = BallField::Attempt;

  BallFitter(const Plan& plan, const Sphere& ball, const BallField::Budget& budget)
      : plan_(plan),
        layout_(plan.layout()),
        budget_(budget),
        most_degree_(std::clamp(static_cast<int>(std::lround(-std::log10(plan.allowance().value))) +
                                    kDegreesBeyondDigits,
                                kLeastBallDegree + kBallDegreeStep, kMostBallDegree)) {
    field_.ball_ = ball;
    // Beyond one diameter the promise shrinks with the distance.
    const Sphere& all = plan.surface().tree().nodes()[0].bounds;
    const double diameter = plan.surface().summary().diameter / plan.surface().units().length;
    const double shrink = std::min(
        1.0, diameter / (Norm(ball.center - all.center) + ball.radius + all.radius - diameter / 2));
    const double length = shrink * ball.radius;
    allowed_ = {shrink * plan.allowance().value, shrink * length * plan.allowance().gradient,
                shrink * length * length * plan.allowance().hessian};
  }

  Attempt Run(int degree) {
    const std::optional<std::vector<std::uint32_t>> panels = PanelsIn(plan_, field_.ball_);
    if (!panels) return {};
    if (!panels->empty() && !budget_.may_be_cut) return {std::nullopt, degree, true};
    for (degree_ = degree; degree_ <= most_degree_;) {
      if (BallField::Cost(plan_, degree_) > budget_.targets) return {std::nullopt, degree_};
      if ((panels->empty() || TrySheet(*panels)) && FitSphere()) return {std::move(field_)};
    }
    return {};
  }

 private:
  // These two raise the degree if they fail. The first spends no samples.
  bool TrySheet(std::span<const std::uint32_t> panels) {
    sheet_ = SampleSheet(plan_, field_.ball_, panels, degree_);
    // A grid misses the nearest point by less than its margin, so the ball is then clear.
    if (sheet_.points.empty() && !field_.is_cut()) return true;
    for (int fineness = 2;
         static_cast<double>(sheet_.points.size()) < kPointsPerHarmonic * HarmonicCount(degree_);
         fineness *= 2) {
      if (fineness > kMostFineness) return GiveUp();
      sheet_ = SampleSheet(plan_, field_.ball_, panels, fineness * degree_);
    }
    if (!field_.is_cut()) {
      field_.height_ = SheetHeight::Of(sheet_);
      const double ratio = PatchRatio(plan_.surface(), field_.ball_);
      allowed_.gradient *= ratio;
      allowed_.hessian *= ratio;
    }
    if (!field_.height_) return GiveUp();
    if (samples_.cols() > 0) return true;
    const double excess = FitJump(sheet_, degree_, AllowedOnSheet(), {}).excess;
    return excess <= (degree_ == kLeastBallDegree ? kFirstSheetShare : 1) ||
           Raise(kSphereOverSheet * excess, kUsualGain);
  }

  bool FitSphere() {
    const BallRule& rule = BallRule::Of(degree_, layout_.derivatives > 0);
    if (!Sample(rule.points(), samples_)) return GiveUp();
    JumpFit jump;
    if (field_.is_cut())
      jump = FitJump(sheet_, degree_, AllowedOnSheet(),
                     rule.OnJump(samples_, layout_.size(), AreBehind(rule.points())));
    jump_ = std::move(jump.coefficients);
    const Matrix continued = Continued(rule.points(), samples_);
    field_.front_ = rule.Fit(continued, layout_.size());
    const double excess = std::max(Excess(rule.points(), continued) / kSphereShare, jump.excess);
    const double gain =
        std::sqrt(SizeOfTerms(field_.front_, degree_ - 2) / SizeOfTerms(field_.front_, degree_));
    if (excess > 1) return Raise(excess, gain);
    if (!field_.is_cut()) return true;
    if (!IsRightBesideSheet()) return GiveUp();
    field_.back_ = Behind();
    // A residual r that steps to -r gives the gradient r / pi times log(spacing / distance).
    field_.seam_reach_ = std::exp(-kPi * AllowedOnSheet().gradient / jump.slope_residual) / degree_;
    if (field_.seam_reach_ > field_.height_->doubt() && allowed_.has_gradient())
      field_.seams_ = std::move(sheet_.seams);
    return true;
  }

  Allowance AllowedOnSheet() const {
    return {kSheetValueShare * allowed_.value, kSheetShare * allowed_.gradient,
            kSheetShare * allowed_.hessian};
  }

  // By two samples that the fit has not seen.
  bool IsRightBesideSheet() const {
    const auto nearest = std::ranges::min_element(
        sheet_.points, {}, [](const Vec3& point) { return SquaredNorm(point); });
    const Vec3 step = kProbeHeight * sheet_.normals[nearest - sheet_.points.begin()];
    std::vector<Vec3> probes = {*nearest + step, *nearest - step};
    std::erase_if(probes, [](const Vec3& probe) { return Norm(probe) > 1; });
    Matrix samples;
    return probes.empty() ||
           (Sample(probes, samples) && Excess(probes, Continued(probes, samples)) <= kSheetShare);
  }

  std::vector<bool> AreBehind(std::span<const Vec3> points) const {
    std::vector<bool> flags;
    for (const Vec3& point : points)
      flags.push_back(field_.height_ && field_.height_->Above(point) < 0);
    return flags;
  }

  // To where `excess` should be gone, if each degree divides it by `gain`.
  bool Raise(double excess, double gain) {
    const double steps = std::ceil(
        std::log(excess) / (kBallDegreeStep * std::log(gain > kLeastGain ? gain : kLeastGain)));
    degree_ += kBallDegreeStep *
               static_cast<int>(steps < kMostBallDegree ? std::max(steps, 1.0) : kMostBallDegree);
    return false;
  }
  bool GiveUp() {
    degree_ = most_degree_ + 1;
    return false;
  }

  Matrix Behind() const {
    Matrix back = field_.front_;
    for (int field = 0; field < back.rows(); ++field) {
      for (int k = 0; k < jump_.cols(); ++k) back[field][k] -= jump_[field][k];
    }
    return back;
  }

  // The field in front of the sheet, or behind it that field's continuation.
  Matrix Continued(std::span<const Vec3> points, Matrix samples) const {
    if (!field_.height_) return samples;
    const Matrix jumps = SumHarmonics(WithDerivatives(jump_, layout_.derivatives), ToRows(points));
    for (int i = 0; i < samples.cols(); ++i) {
      if (field_.height_->Above(points[i]) > 0) continue;
      for (int row = 0; row < samples.rows(); ++row) samples[row][i] += jumps[row][i];
    }
    return samples;
  }

  // Extends `samples` to all of `points`. False if one is on the surface, or not to be trusted.
  bool Sample(std::span<const Vec3> points, Matrix& samples) const {
    const int known = samples.cols();
    const std::span<const Vec3> fresh = points.subspan(known);
    if (fresh.empty()) return true;
    const Sphere& ball = field_.ball_;
    const Units& units = plan_.surface().units();
    std::vector<double> targets;
    for (const Vec3& point : fresh)
      std::ranges::copy(ToArray(units.ToUser(ball.center + ball.radius * point)),
                        std::back_inserter(targets));
    const Results results =
        EvaluatePlan(plan_, targets, {.job_size = std::numeric_limits<int>::max()},
                     [&] { return std::make_unique<NearField>(plan_); });
    const int fields = static_cast<int>(plan_.fields().size());
    Matrix all(fields * layout_.size(), static_cast<int>(points.size()));
    for (int row = 0; row < samples.rows(); ++row) std::copy_n(samples[row], known, all[row]);
    for (int i = 0; i < std::ssize(fresh); ++i) {
      const double above = field_.height_ ? field_.height_->Above(fresh[i]) : HUGE_VAL;
      if (results.statuses[i] != TargetStatus::kFine ||
          (field_.height_ && std::abs(above) <= field_.height_->doubt()))
        return false;
      for (int field = 0, row = 0; field < fields; ++field) {
        const double scale = plan_.fields()[field].scale();
        double factor = scale > 0 ? 1 / scale : 0;
        for (int order = 0; order <= layout_.derivatives;
             ++order, factor *= ball.radius * units.length) {
          const std::vector<double>& from = order == 0   ? results.values
                                            : order == 1 ? results.gradients
                                                         : results.hessians;
          for (int k = 0; k < Layout::kWidths[order]; ++k, ++row)
            all[row][known + i] = factor * from[(i * fields + field) * Layout::kWidths[order] + k];
        }
      }
    }
    samples = std::move(all);
    return true;
  }

  // The largest residual of the field in front, over the allowance.
  double Excess(std::span<const Vec3> points, const Matrix& samples) const {
    const Matrix fitted =
        SumHarmonics(WithDerivatives(field_.front_, layout_.derivatives), ToRows(points));
    const std::array bounds = {allowed_.value, allowed_.gradient, allowed_.hessian};
    double excess = 0;
    for (int i = 0; i < fitted.cols(); ++i) {
      for (int row = 0, order = 0; row < fitted.rows();
           order = (order + 1) % (layout_.derivatives + 1)) {
        double squared = 0;
        for (int k = 0; k < Layout::kWidths[order]; ++k, ++row)
          squared += std::pow(fitted[row][i] - samples[row][i], 2);
        if (!std::isfinite(squared)) return HUGE_VAL;
        excess = std::max(excess, std::sqrt(squared) / bounds[order]);
      }
    }
    return excess;
  }

  const Plan& plan_;
  Layout layout_;
  BallField::Budget budget_;
  int most_degree_;
  // In the ball's coordinates.
  Allowance allowed_;
  BallField field_;
  // Of the next try.
  int degree_ = 0;
  Matrix jump_;
  SheetPoints sheet_;
  // As BallRule::Fit takes them.
  Matrix samples_;
};

BallField::Attempt BallField::Fit(const Plan& plan, const Sphere& ball, int degree,
                                  const Budget& budget) {
  return BallFitter(plan, ball, budget).Run(degree);
}

double BallField::Cost(const Plan& plan, int degree) {
  return SampleCount(degree, plan.layout().derivatives > 0);
}

BallField::Way BallField::WayOf(const Vec3& point, double margin) const {
  if (!height_) return Way::kFront;
  const Vec3 local = ToBall(point);
  const double above = height_->Above(local);
  // On a slope, a height is up to twice the distance.
  if (std::abs(above) <= height_->doubt() + 2 * margin / ball_.radius) return Way::kOrdinary;
  const double reach = seam_reach_ + kChordSag;
  if (std::abs(above) < 2 * seam_reach_ && std::ranges::any_of(seams_, [&](const Chord& chord) {
        return SquaredGap(chord, local) < reach * reach;
      }))
    return Way::kOrdinary;
  return above > 0 ? Way::kFront : Way::kBack;
}

void BallField::Evaluate(const Plan& plan, Way way, std::span<const Vec3> points, std::size_t first,
                         Results& results) const {
  const Layout layout = plan.layout();
  const std::size_t fields = plan.fields().size();
  const Matrix rows = WithDerivatives(way == Way::kFront ? front_ : back_, layout.derivatives);
  const std::array outputs = {results.values.data(), results.gradients.data(),
                              results.hessians.data()};
  const double step = 1 / (ball_.radius * plan.surface().units().length);
  for (std::size_t done = 0; done < points.size(); done += kGroup) {
    std::array<Vec3, kGroup> local;
    const std::size_t count = std::min(kGroup, points.size() - done);
    for (std::size_t i = 0; i < count; ++i) local[i] = ToBall(points[done + i]);
    const Matrix sums = SumHarmonics(rows, ToRows({local.data(), count}));
    int row = 0;
    for (std::size_t field = 0; field < fields; ++field) {
      double factor = plan.fields()[field].scale();
      for (int order = 0; order <= layout.derivatives; ++order, factor *= step) {
        const std::size_t width = Layout::kWidths[order];
        for (std::size_t k = 0; k < width; ++k, ++row) {
          double* to = outputs[order] + ((first + done) * fields + field) * width + k;
          for (std::size_t i = 0; i < count; ++i) to[i * fields * width] = factor * sums[row][i];
        }
      }
    }
  }
}

}  // namespace layerpot::core
