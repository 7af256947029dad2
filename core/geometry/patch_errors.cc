#include "core/geometry/patch_errors.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "core/geometry/decay.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// Neighbours err much alike, so their gap or kink shows only a part of the error. With these
// factors the estimate is 1 to 7 times the truth on spheres, tori and waves of order 2 to 10.
constexpr double kUnseenError = 2;
constexpr double kUnseenByKinks = 5.5;

// The error of a Lagrange element, over its jumps in slope and in curvature against a like one.
struct KinkFactors {
  explicit KinkFactors(int degree) {
    constexpr int kSamples = 64;
    const auto root = [degree](int k) { return 2.0 * k / degree - 1; };
    double largest = 0;
    for (int i = 0; i < kSamples; ++i) {
      double w = 1;
      for (int k = 0; k <= degree; ++k) w *= 1 - static_cast<double>(i) / kSamples - root(k);
      largest = std::max(largest, std::abs(w));
    }
    double first = 1;
    double second_over_first = 0;
    for (int k = 0; k < degree; ++k) {
      first *= 1 - root(k);
      second_over_first += 2 / (1 - root(k));
    }
    slope = largest / (2 * first);
    curvature = slope / second_over_first;
  }

  double slope = 0;
  double curvature = 0;
};

// An interpolant through Gauss nodes is at its worst on the rim.
double ErrorOfBuiltIn(const PatchSet& set, std::size_t patch) {
  const Sheet<Vec3>& sheet = set.sheets[patch];
  const auto& [shape, index] = set.analytic[patch];
  double error = 0;
  for (int side = 0; side < 4; ++side) {
    for (const double t : {-1.0, 0.0}) {
      const Vec3 exact = set.units.ToWorking(shape->At(index, OnSide(side, t)).r);
      error = std::max(error, Norm(sheet.anchor + ValueAt(sheet.series, OnSide(side, t)) - exact));
    }
  }
  return kUnseenError * error;
}

Decay DecayOf(const Series2<Vec3>& shape) {
  const Tangents<Vec3> middle = TangentsAt(shape, {0, 0});
  return MeasureDecay(shape, shape.nu, 1, std::max(Norm(middle.du), Norm(middle.dv)));
}

// The errors of the two curved mesh faces at a seam, if all of its kink is due to them.
std::array<double, 2> ErrorsByKink(const PatchSet& set, const Seam& seam) {
  const std::array<SideRef, 2> sides = {seam.a, seam.b};
  const std::array<Derivatives, 2> maps = {Derivatives(set.sheets[seam.a.patch].series),
                                           Derivatives(set.sheets[seam.b.patch].series)};
  const double sign = seam.kind == Seam::Kind::kOpposed ? 1 : -1;
  double slope = 0;
  double curvature = 0;
  for (const double t : {-0.7, 0.0, 0.7}) {
    const SurfaceJet a = maps[0].At(OnSide(seam.a.side, t));
    const SurfaceJet b = maps[1].At(OnSide(seam.b.side, -sign * t));
    slope = std::max(slope, Norm(a.Normal() - sign * b.Normal()));
    curvature = std::max(curvature, 2 * std::abs(a.MeanCurvature() - sign * b.MeanCurvature()));
  }
  std::array<double, 2> errors = {};
  for (int k = 0; k < 2; ++k) {
    const Element& element = *set.layout.patches[sides[k].patch].lagrange;
    const SurfaceJet middle = maps[k].At({0, 0});
    const SurfaceJet rim = maps[k].At(OnSide(sides[k].side, 0));
    // Half the patch's width across the seam.
    const double half = (element.is_triangle() ? 2 : 1) * Norm(Cross(middle.ru, middle.rv)) /
                        Norm(sides[k].side % 2 == 0 ? rim.ru : rim.rv);
    const KinkFactors factors(element.order() - 1);
    errors[k] = kUnseenByKinks * half *
                std::max(factors.slope * slope, factors.curvature * curvature * half);
  }
  return errors;
}

}  // namespace

std::vector<double> EstimatePatchErrors(const PatchSet& set, const std::vector<Seam>& seams) {
  std::vector<double> errors(set.sheets.size());
  std::vector<double> tails(errors.size());
  for (std::size_t patch = 0; patch < set.sheets.size(); ++patch) {
    Checkpoint();
    if (set.layout.is_smoothed && set.layout.patches[patch].lagrange != nullptr) {
      errors[patch] = set.smoothing_error;
    } else if (set.analytic[patch].shape != nullptr) {
      errors[patch] = ErrorOfBuiltIn(set, patch);
    } else {
      const Decay decay = DecayOf(set.sheets[patch].series);
      errors[patch] = decay.error;
      tails[patch] = decay.tail;
    }
  }

  std::vector<std::optional<double>> by_kinks(errors.size());
  std::vector<double> by_gaps(errors.size());
  // A shallow ripple decays more slowly than its size suggests. It shows as kinks that the bound
  // cannot explain, but the faces' last terms can. Where two smooth parts of a body meet, one side
  // of a face has such a kink; on a ripple several do. These are the two largest, in that order.
  std::vector<std::array<double, 2>> ripples(errors.size());
  for (const Seam& seam : seams) {
    if (!seam.has_two_sides()) continue;
    Checkpoint();
    const std::array<std::uint32_t, 2> patches = {seam.a.patch, seam.b.patch};
    const Sheet<Vec3>& a = set.sheets[patches[0]];
    const Sheet<Vec3>& b = set.sheets[patches[1]];
    if (!a.exact_rim || !b.exact_rim) {
      Series1<Vec3> gap = Difference(Trace(a.series, seam.a.side), TraceOfB(seam, b.series));
      gap[0] += a.anchor - b.anchor;
      for (const std::uint32_t patch : patches)
        by_gaps[patch] = std::max(by_gaps[patch], kUnseenError * Bound(gap));
    } else if (!set.layout.is_smoothed && errors[patches[0]] + errors[patches[1]] > 0) {
      const std::array<double, 2> found = ErrorsByKink(set, seam);
      const double last_terms = std::max(tails[patches[0]], tails[patches[1]]);
      for (int k = 0; k < 2; ++k) {
        // A kink that neither can explain is an edge of the body, and says nothing.
        if (found[k] <= errors[patches[k]]) {
          by_kinks[patches[k]] = std::max(by_kinks[patches[k]].value_or(0), found[k]);
        } else if (found[k] <= last_terms && errors[patches[k]] > 0) {
          auto& [largest, second] = ripples[patches[k]];
          second = std::max(second, std::min(largest, found[k]));
          largest = std::max(largest, found[k]);
        }
      }
    }
  }
  for (std::size_t patch = 0; patch < errors.size(); ++patch)
    errors[patch] =
        std::max({by_kinks[patch].value_or(errors[patch]), by_gaps[patch], ripples[patch][1]});
  return errors;
}

}  // namespace layerpot::core
