// The promise of `tolerance`, on bent and skewed patches with rough densities, against adaptive
// quadrature in long double. Set LAYERPOT_SWEEP_SEEDS to try more cases.

#include <gtest/gtest.h>

#include <algorithm>
#include <cmath>
#include <cstdlib>
#include <iostream>
#include <iterator>
#include <tuple>
#include <utility>
#include <vector>

#include "tests/core/support/fixtures.h"
#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

// The reference loses a factor of 1 / distance in second derivatives, so they are tried down to
// this power of ten.
constexpr double kClosestForHessians = -9;

// A random bicubic or cubic graph over a stretched and sheared plane, turned to a random attitude.
Patch RandomPatch(Random& random, int order, bool is_triangle) {
  const double aspect = random.PowerOfTen(-1, 0);
  const double shear = random.Uniform(-1.5, 1.5) * aspect;
  const double bend = random.Below(5) == 0 ? 0 : random.PowerOfTen(-1.5, 0);
  const Vec3 e1 = random.Direction();
  const Vec3 e2 = Unit(Cross(e1, random.Direction()));
  const core::Frame frame{e1, e2, Cross(e1, e2)};
  const int terms = std::min(order, 4);
  Patch patch{is_triangle, std::vector<std::vector<Point>>(terms, std::vector<Point>(terms))};
  for (int j = 0; j < terms; ++j) {
    for (int i = 0; i < (is_triangle ? terms - j : terms); ++i) {
      Vec3 term = random.InCube();
      if (i + j == 1) term = i == 1 ? Vec3{1, 0, 0} : Vec3{shear, aspect, 0};
      if (i + j > 1) {
        const double size = bend * std::pow(0.4, i + j - 2);
        term = {0.04 * size * aspect * term.x, 0.04 * size * aspect * term.y,
                size * term.z * (j > 0 ? aspect : 1)};
      }
      term = frame.ToGlobal(term);
      patch.terms[j][i] = {term.x, term.y, term.z};
    }
  }
  return patch;
}

// With a `decay` of 1, the last coefficient is as large as the first.
Chebyshev RandomDensity(Random& random, int order, bool is_triangle, double decay) {
  Chebyshev density{std::vector<std::vector<Real>>(order)};
  for (int j = 0; j < order; ++j) {
    for (int i = 0; i < (is_triangle ? order - j : order); ++i)
      density.terms[j].push_back(random.Uniform() * std::pow(decay, i + j));
  }
  return density;
}

double EdgeDistance(const Patch& patch, const Vec3& target) {
  const auto corners = patch.Corners();
  double best = HUGE_VAL;
  for (std::size_t k = 0; k < corners.size(); ++k) {
    const auto& from = corners[k];
    const auto& to = corners[(k + 1) % corners.size()];
    double nearest = 0.5;
    double distance = HUGE_VAL;
    for (int level = 1; level <= 14; ++level) {
      const double middle = nearest;
      for (int i = -10; i <= 10; ++i) {
        const double t = std::clamp(middle + i * std::pow(0.1, level), 0.0, 1.0);
        const double d = Norm(
            Narrow(patch(from[0] + t * (to[0] - from[0]), from[1] + t * (to[1] - from[1]))[0]) -
            target);
        if (d < distance) std::tie(distance, nearest) = std::pair(d, t);
      }
    }
    best = std::min(best, distance);
  }
  return best;
}

struct Target {
  Vec3 point;
  double distance = 0;
  // From the patch's free edge.
  double edge_distance = 0;
  LayerPotentials exact;
  std::array<StokesFlow, 2> flows = {};
};

class Problem {
 public:
  // With `is_flow`, `fields` are the components of two flows: a single and a double layer.
  explicit Problem(unsigned seed, bool is_flow = false) : random_(seed), is_flow_(is_flow) {
    const bool is_triangle = seed % 3 == 0;
    order_ = 2 + random_.Below(is_triangle ? 9 : 15);
    patch_ = RandomPatch(random_, order_, is_triangle);
    const double decay = seed % 4 == 0 ? 0.3 : 1;
    const int components = is_flow ? 3 : 1;
    for (int k = 0; k < components; ++k) {
      sigma_[k] = RandomDensity(random_, order_, is_triangle, decay);
      mu_[k] = RandomDensity(random_, order_, is_triangle, decay);
    }

    const GaussRule gauss(order_);
    TrianglePatches input;
    std::array<std::vector<double>, 3> sigma;
    std::array<std::vector<double>, 3> mu;
    for (int j = 0; j < order_; ++j) {
      for (int i = 0; i < (is_triangle ? order_ - j : order_); ++i) {
        Real u = gauss.nodes[i];
        Real v = gauss.nodes[j];
        if (is_triangle) {
          const Real sum = u + v + gauss.nodes[order_ - 1 - i - j];
          u -= (1 + sum) / 3;
          v -= (1 + sum) / 3;
          input.reference_nodes.insert(
              input.reference_nodes.end(),
              {static_cast<double>((1 + u) / 2), static_cast<double>((1 + v) / 2)});
        }
        const Vec3 point = Narrow(patch_(u, v)[0]);
        input.points.insert(input.points.end(), {point.x, point.y, point.z});
        for (int k = 0; k < components; ++k) {
          sigma[k].push_back(static_cast<double>(sigma_[k](u, v)[0]));
          mu[k].push_back(static_cast<double>(mu_[k](u, v)[0]));
        }
      }
    }
    geometry = is_triangle ? MakeGeometry(input) : MakeGeometry(QuadPatches{order_, input.points});
    fields.resize(is_flow ? 6 : 2);
    for (int k = 0; k < components; ++k) {
      fields[k].slp = OrThrow(core::BuiltDensity::Create(geometry, sigma[k]));
      fields[components + k].dlp = OrThrow(core::BuiltDensity::Create(geometry, mu[k]));
    }
  }

  // Over the inside, near an edge, over an edge or a corner, anywhere round the patch, or over
  // the line v = 0, along which the engine halves it. No nearer than 10^closest.
  Target MakeTarget(int kind, double closest = -11.5) {
    const auto corners = patch_.Corners();
    const int first = random_.Below(static_cast<int>(corners.size()));
    const auto& from = corners[first];
    const auto& to = corners[(first + 1) % corners.size()];
    const Real along = kind == 3 ? 0 : random_.Uniform(0, 1);
    const Real inward = kind == 0   ? random_.Uniform(0.05, 1)
                        : kind == 1 ? random_.PowerOfTen(-4, -1)
                                    : 0;
    const Real middle = patch_.is_triangle ? -1.0L / 3 : 0;
    Real u = (from[0] + along * (to[0] - from[0])) * (1 - inward) + middle * inward;
    Real v = (from[1] + along * (to[1] - from[1])) * (1 - inward) + middle * inward;

    if (kind == 5)
      std::tie(u, v) = std::pair(random_.Uniform(-0.9, patch_.is_triangle ? -0.1 : 0.9), 0);
    const bool is_inside = kind < 2 || kind == 5;

    Target target;
    target.distance = kind == 4 ? random_.PowerOfTen(-0.7, 1.5)
                                : random_.PowerOfTen(is_inside ? closest : -8, -0.5);

    Vec3 direction = random_.Sign() * Narrow(patch_.Normal(u, v));
    if (!is_inside) direction = Unit(direction + (kind == 4 ? 3 : 0.5) * random_.InCube());
    target.point = Narrow(patch_(u, v)[0]) + target.distance * direction;
    target.edge_distance = EdgeDistance(patch_, target.point);
    const Point point = {target.point.x, target.point.y, target.point.z};
    if (is_flow_) {
      target.flows = IntegrateFlows(patch_, sigma_, mu_, point, {u, v});
    } else {
      target.exact = Integrate(patch_, sigma_[0], mu_[0], point, {u, v, target.distance < 1e-4});
    }
    return target;
  }

  // The input's own rounding, as it shows on the patch's rim.
  double RimRounding() const { return 2e-16 * order_ * (patch_.is_triangle ? order_ : 1); }

  GeometryPtr geometry;
  std::vector<core::LayerPair> fields;

 private:
  Random random_;
  bool is_flow_;
  int order_ = 0;
  Patch patch_;
  std::array<Chebyshev, 3> sigma_;
  std::array<Chebyshev, 3> mu_;
};

// The error over what is promised, for the value and for the gradient.
std::array<double, 2> ErrorRatios(const Problem& problem, const Target& target,
                                  const Evaluation& got, std::size_t index, std::size_t field,
                                  double tolerance) {
  const GeometryInfo& summary = problem.geometry->summary();
  const Potential& exact = field == 0 ? target.exact.slp : target.exact.dlp;
  const Vec3 gradient = Narrow({exact[1], exact[2], exact[3]});
  const double scale = got.scales[field];
  const double shrink = std::min(1.0, summary.diameter / target.distance);
  // Beside a free edge the input's rounding adds jump * rounding / distance, and its derivative.
  const double rounding = problem.RimRounding() / target.edge_distance * (field == 1 ? scale : 0);
  const double value_bound = tolerance * scale * shrink + rounding;
  const double gradient_bound =
      100 * tolerance * scale / summary.max_patch_diameter * shrink * shrink +
      (field == 1 ? rounding : problem.RimRounding() * scale) / target.edge_distance;
  return {std::abs(got.Value(index, field) - static_cast<double>(exact[0])) / value_bound,
          got.results.gradients.empty()
              ? 0
              : Norm(got.Gradient(index, field) - gradient) / gradient_bound};
}

class ToleranceSweep : public ::testing::TestWithParam<int> {};

TEST_P(ToleranceSweep, KeepsThePromise) {
  Problem problem(GetParam());
  std::vector<Target> targets;
  std::vector<Vec3> points;
  for (const int kind : {0, 0, 1, 1, 2, 3, 4, 4, 4, 4})
    points.push_back(targets.emplace_back(problem.MakeTarget(kind)).point);

  std::array<double, 2> worst = {};
  for (int digits = 3; digits <= 12; ++digits) {
    const double tolerance = std::pow(10.0, -digits);
    const Evaluation got =
        Evaluate(problem.fields, points,
                 {.tolerance = tolerance,
                  .gradient = (digits + GetParam()) % 3 != 0,
                  .far_method = (digits + GetParam() / 3) % 2 == 0 ? core::FarMethod::kMultipole
                                                                   : core::FarMethod::kAuto});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine);
      for (std::size_t field = 0; field < 2; ++field) {
        const std::array<double, 2> ratios =
            ErrorRatios(problem, targets[i], got, i, field, tolerance);
        for (int k = 0; k < 2; ++k) {
          EXPECT_LE(ratios[k], 1) << (k == 0 ? "value" : "gradient") << " of "
                                  << "SD"[field] << " at target " << i << ", distance "
                                  << targets[i].distance << ", tolerance " << tolerance;
          worst[k] = std::max(worst[k], ratios[k]);
        }
      }
    }
  }
  std::cout << "worst error over its bound: value " << worst[0] << ", gradient " << worst[1]
            << "\n";
}

// The largest error of a second derivative over what is promised.
double HessianRatio(const Problem& problem, const Target& target, const Evaluation& got,
                    std::size_t index, std::size_t field, double tolerance) {
  const GeometryInfo& summary = problem.geometry->summary();
  const Potential& exact = field == 0 ? target.exact.slp : target.exact.dlp;
  const double h = summary.max_patch_diameter;
  const double e = target.edge_distance;
  // The derivative of what the input's rounding adds to a gradient beside a free edge.
  const double rounding = 2 * problem.RimRounding() / (e * e * (field == 1 ? e : 1));
  const double bound =
      got.scales[field] * (100 * tolerance / (h * std::min(e, h / 100)) + rounding);
  double error = 0;
  for (int k = 0; k < 6; ++k)
    error = std::max(
        error, std::abs(ToArray(got.Hessian(index, field))[k] - static_cast<double>(exact[4 + k])));
  return error / bound;
}

TEST_P(ToleranceSweep, KeepsThePromiseOfSecondDerivatives) {
  Problem problem(GetParam());
  std::vector<Target> targets;
  std::vector<Vec3> points;
  for (const int kind : {0, 0, 5, 1, 2, 3, 4, 4, 4})
    points.push_back(targets.emplace_back(problem.MakeTarget(kind, kClosestForHessians)).point);

  double worst = 0;
  for (int digits = 3 + GetParam() % 3; digits <= 12; digits += 3) {
    const double tolerance = std::pow(10.0, -digits);
    const Evaluation got =
        Evaluate(problem.fields, points,
                 {.tolerance = tolerance,
                  .hessian = true,
                  .far_method = (digits + GetParam() / 3) % 2 == 0 ? core::FarMethod::kMultipole
                                                                   : core::FarMethod::kAuto});
    for (std::size_t i = 0; i < targets.size(); ++i) {
      EXPECT_EQ(got.results.statuses[i], TargetStatus::kFine)
          << "target " << i << ", distance " << targets[i].distance << ", tolerance " << tolerance;
      for (std::size_t field = 0; field < 2; ++field) {
        SCOPED_TRACE(::testing::Message() << "SD"[field] << " at target " << i << ", distance "
                                          << targets[i].distance << ", tolerance " << tolerance);
        for (const double lower : ErrorRatios(problem, targets[i], got, i, field, tolerance))
          EXPECT_LE(lower, 1);
        const double ratio = HessianRatio(problem, targets[i], got, i, field, tolerance);
        EXPECT_LE(ratio, 1);
        worst = std::max(worst, ratio);
      }
    }
  }
  std::cout << "worst error over its bound: second derivative " << worst << "\n";
}

// Each target earns all boxes down to one that holds it.
TEST_P(ToleranceSweep, KeepsThePromiseInBoxes) {
  Problem problem(GetParam());
  std::vector<Target> targets;
  std::vector<double> points;
  for (const int kind : {0, 1, 4})
    std::ranges::copy(
        ToArray(targets.emplace_back(problem.MakeTarget(kind, kClosestForHessians)).point),
        std::back_inserter(points));
  const core::EvaluateSettings settings{.tolerance = std::pow(10.0, -3 - GetParam() % 10),
                                        .gradient = true,
                                        .hessian = GetParam() % 4 == 1,
                                        .box_eagerness = 1e3};
  const core::FieldSet fields = OrThrow(core::FieldSet::Create(problem.fields));
  const Evaluation got{
      OrThrow(core::PreparedFields(fields, settings).EvaluateWithBoxes(points, settings)),
      fields.Scales()};
  for (std::size_t k = 0; k < 2 * targets.size(); ++k) {
    EXPECT_EQ(got.results.statuses[k / 2], TargetStatus::kFine);
    EXPECT_LE(std::ranges::max(
                  ErrorRatios(problem, targets[k / 2], got, k / 2, k % 2, settings.tolerance)),
              1)
        << k;
    if (!settings.hessian) continue;
    EXPECT_LE(HessianRatio(problem, targets[k / 2], got, k / 2, k % 2, settings.tolerance), 1) << k;
  }
}

// The errors over what is promised, for the velocity, the pressure and the gradient.
std::array<double, 3> FlowRatios(const Problem& problem, const Target& target,
                                 const Evaluation& got, std::size_t index, std::size_t flow,
                                 double tolerance) {
  // What long doubles leave of terms that grow as 1 / distance.
  constexpr double kReferenceRounding = 1e-17;
  const GeometryInfo& summary = problem.geometry->summary();
  const double h = summary.max_patch_diameter;
  const double e = target.edge_distance;
  const double shrink = std::min(1.0, summary.diameter / target.distance);
  const double rounding = problem.RimRounding() / e;
  const double slope_rounding =
      flow == 0 ? 2 * rounding : 2 * rounding / e + kReferenceRounding / target.distance;
  const std::array bounds = {
      tolerance * shrink + (flow == 1 ? rounding : 0),
      100 * tolerance / h * shrink * shrink + slope_rounding,
      100 * tolerance / std::min(e, h / 100) * shrink * shrink + slope_rounding};
  std::array<double, 3> ratios = {};
  for (std::size_t k = 0; k < (got.results.gradients.empty() ? 4 : 13); ++k) {
    const std::size_t entry = 2 * index + flow;
    const double value =
        k < 4 ? got.results.values[4 * entry + k] : got.results.gradients[9 * entry + k - 4];
    const int kind = k < 3 ? 0 : k == 3 ? 1 : 2;
    ratios[kind] =
        std::max(ratios[kind], std::abs(value - static_cast<double>(target.flows[flow][k])) /
                                   (bounds[kind] * got.scales[flow]));
  }
  return ratios;
}

class FlowSweep : public ::testing::TestWithParam<int> {};

TEST_P(FlowSweep, KeepsThePromise) {
  Problem problem(GetParam(), /*is_flow=*/true);
  const core::FieldSet flows = OrThrow(core::FieldSet::OfFlows(problem.fields, {}));
  std::vector<Target> targets;
  std::vector<double> points;
  for (const int kind : {0, 1, GetParam() % 2 == 0 ? 2 : 3, 4, 4, 4})
    std::ranges::copy(ToArray(targets.emplace_back(problem.MakeTarget(kind)).point),
                      std::back_inserter(points));

  std::array<double, 3> worst = {};
  for (int digits = 3 + GetParam() % 3; digits <= 12; digits += 3) {
    const double tolerance = std::pow(10.0, -digits);
    const Evaluation got{OrThrow(core::EvaluateOnce(
                             flows, points,
                             {.tolerance = tolerance,
                              .gradient = (digits / 3 + GetParam() / 6) % 2 == 0,
                              .far_method = GetParam() / 3 % 2 == 0 ? core::FarMethod::kMultipole
                                                                    : core::FarMethod::kAuto})),
                         flows.Scales()};
    for (std::size_t k = 0; k < 2 * targets.size(); ++k) {
      SCOPED_TRACE(::testing::Message() << "SD"[k % 2] << " at target " << k / 2 << ", distance "
                                        << targets[k / 2].distance << ", tolerance " << tolerance);
      EXPECT_EQ(got.results.statuses[k / 2], TargetStatus::kFine);
      const std::array ratios = FlowRatios(problem, targets[k / 2], got, k / 2, k % 2, tolerance);
      for (int kind = 0; kind < 3; ++kind) {
        EXPECT_LE(ratios[kind], 1) << "upg"[kind];
        worst[kind] = std::max(worst[kind], ratios[kind]);
      }
    }
  }
  std::cout << "worst error over its bound: velocity " << worst[0] << ", pressure " << worst[1]
            << ", gradient " << worst[2] << "\n";
}

int SeedCount() {
  const char* count = std::getenv("LAYERPOT_SWEEP_SEEDS");
  return count != nullptr ? static_cast<int>(std::strtol(count, nullptr, 10)) : 32;
}

INSTANTIATE_TEST_SUITE_P(Seeds, ToleranceSweep, ::testing::Range(0, SeedCount()));
// A flow takes several times as long.
INSTANTIATE_TEST_SUITE_P(Seeds, FlowSweep, ::testing::Range(0, SeedCount() / 4));

TEST(Reference, BothFormsOfTheDerivativesAgree) {
  Random random(5);
  for (const bool is_triangle : {false, true}) {
    const Patch patch = RandomPatch(random, 6, is_triangle);
    const Chebyshev mu = RandomDensity(random, 6, is_triangle, 1);
    Point target = patch(-0.3L, -0.4L)[0];
    for (int c = 0; c < 3; ++c) target[c] += 1e-3L * patch.Normal(-0.3L, -0.4L)[c];
    const Potential plain = Integrate(patch, mu, mu, target, {-0.3L, -0.4L, false}).dlp;
    const Potential by_parts = Integrate(patch, mu, mu, target, {-0.3L, -0.4L, true}).dlp;
    for (int c = 1; c < 4; ++c) EXPECT_LT(std::abs(plain[c] - by_parts[c]), 1e-13L);
    for (int c = 4; c < 10; ++c) EXPECT_LT(std::abs(plain[c] - by_parts[c]), 1e-10L);
  }
}

}  // namespace

}  // namespace layerpot::testing
