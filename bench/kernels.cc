#include "bench/kernels.h"

#include <algorithm>
#include <cmath>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/report.h"
#include "core/evaluate/near_field.h"
#include "core/evaluate/plan.h"
#include "core/geometry/closest_point.h"
#include "core/geometry/surface_density.h"
#include "core/kernels/laplace/far/source_sum.h"
#include "core/kernels/laplace/laplace.h"
#include "core/kernels/smooth_rule.h"
#include "core/kernels/sources.h"

namespace layerpot::bench {
namespace {

using core::Jet;
using core::Vec3;

constexpr int kSources = 512;
constexpr int kTargets = 4000;

Vec3 TargetAt(int i) { return {2 + 1e-4 * i, 0.3, -0.2}; }

core::Sources RandomSources() {
  std::mt19937_64 engine(1);
  const auto random = [&] { return std::uniform_real_distribution<>(-1, 1)(engine); };
  std::vector<Vec3> points(kSources);
  std::vector<Vec3> areas(kSources);
  std::vector<double> density(kSources);
  for (int i = 0; i < kSources; ++i) {
    points[i] = {random(), random(), random()};
    areas[i] = {random(), random(), random()};
    density[i] = random();
  }
  const core::Layers both{{}, {}, true, true};
  core::Sources sources(kSources, {&both, 1});
  sources.SetPoints(points, areas);
  sources.SetCharges(0, density, areas);
  sources.SetDipoles(0, density);
  return sources;
}

double TimeVectorKernel(const core::Sources& sources, Jet& total) {
  core::SourceSum sum(1, 1);
  return BestTime(50,
                  [&] {
                    total = {};
                    for (int i = 0; i < kTargets; ++i) {
                      sum.AddAll(sources, TargetAt(i));
                      sum.MoveTo({&total, 1});
                    }
                  }) /
         (kSources * kTargets);
}

// A quadtree towards the target, with one Gauss rule and the vector kernel on its leaves.
class AdaptiveQuadrature {
 public:
  explicit AdaptiveQuadrature(int order) : grid_(core::Grid::Gauss(order)) {}

  Jet operator()(const core::Cell& cell, const core::Layers& layers, const Vec3& target) {
    core::Series2<Vec3> shape = cell.shape();
    shape.c[0] += cell.center() - target;
    Add(shape, layers);
    Jet result;
    sum_.MoveTo({&result, 1});
    return result;
  }

 private:
  void Add(const core::Series2<Vec3>& shape, const core::Layers& layers) {
    const double along = Norm(shape(1, 0));
    const double across = Norm(shape(0, 1));
    if (Norm(shape(0, 0)) < 1.6 * std::hypot(along, across)) {
      const core::Axis axis = along > across ? core::Axis::kU : core::Axis::kV;
      for (const bool upper : {false, true}) {
        Add(Half(shape, axis, upper),
            {Half(layers.sigma, axis, upper), Half(layers.mu, axis, upper), true, true});
      }
      return;
    }
    sum_.AddAll(core::MakeSources(shape, {&layers, 1}, {grid_.size(), grid_.size()}), {});
  }

  const core::Grid& grid_;
  core::SourceSum sum_{1, 1};
};

}  // namespace

Rows BenchVectorKernel() {
  const core::Sources sources = RandomSources();
  struct Source {
    Vec3 point;
    double charge;
    Vec3 dipole;
  };
  std::vector<Source> plain(kSources);
  for (int i = 0; i < kSources; ++i)
    plain[i] = {sources.point(i), sources.charge(0, i), sources.dipole(0, i)};
  Jet slow;
  const double plain_seconds =
      BestTime(20,
               [&] {
                 slow = {};
                 for (int i = 0; i < kTargets; ++i) {
                   Jet sum;
                   for (const auto& [point, charge, dipole] : plain) {
                     const Vec3 r = TargetAt(i) - point;
                     const double inverse = 1 / Norm(r);
                     const double cube = inverse * inverse * inverse;
                     const double along = Dot(dipole, r);
                     sum += {charge * inverse + along * cube,
                             cube * dipole - (cube * (charge + 3 * along * inverse * inverse)) * r};
                   }
                   slow += sum;
                 }
               }) /
      (kSources * kTargets);
  Jet fast;
  const double seconds = TimeVectorKernel(sources, fast);
  return {{absl::StrCat("vector kernel (", core::VectorTargetName(), "), a pair"), seconds,
           Peer{"a plain loop", plain_seconds},
           absl::StrFormat("%.0e, %.0e (relative)", std::abs(fast.value / slow.value - 1),
                           Norm(fast.gradient - slow.gradient) / Norm(slow.gradient))}};
}

Rows BenchClosePair() {
  const auto surface = core::PanelSurface::Create({{BuiltInShape{"cruller:36x48:p=7"}}}).value();
  std::vector<double> values;
  for (const core::Node& node : surface->nodes())
    values.push_back(std::sin(node.point[0] + 2 * node.point[2]));
  const core::SurfaceDensity density = core::SurfaceDensity::Create(*surface, values, {}).value();
  const std::vector<core::ScaledField> fields = {{*surface, &density, &density}};
  const core::Factorizations factorizations;
  const core::Plan plan(core::LaplaceKernel(), *surface, factorizations, fields,
                        {.tolerance = 1e-9, .derivatives = 1});

  struct Pair {
    std::uint32_t panel;
    Vec3 target;
    Jet exact;
  };
  std::vector<Pair> pairs;
  std::mt19937_64 engine(2);
  AdaptiveQuadrature reference(24);
  for (std::uint32_t i = 0; i < 200; ++i) {
    const core::SourceCell& root = plan.root(i / 10 * 83);
    const core::Cell& cell = root.cell();
    const core::Uv at{std::uniform_real_distribution<>(-1, 1)(engine),
                      std::uniform_real_distribution<>(-1, 1)(engine)};
    const Vec3 target = cell.center() + ValueAt(cell.shape(), at) +
                        ((i % 2 == 0 ? 2e-4 : -2e-4) * cell.radius()) * NormalAt(cell, at);
    pairs.push_back({i / 10 * 83, target, reference(cell, root.fields()[0], target)});
  }

  struct Outcome {
    double seconds = 0;
    double value_error = 0;
    double gradient_error = 0;
  };
  const auto measure = [&](const auto& evaluate) {
    Outcome outcome;
    outcome.seconds =
        BestTime(5,
                 [&] {
                   for (const Pair& pair : pairs) {
                     const Jet got = evaluate(pair);
                     outcome.value_error =
                         std::max(outcome.value_error, std::abs(got.value - pair.exact.value));
                     outcome.gradient_error =
                         std::max(outcome.gradient_error, Norm(got.gradient - pair.exact.gradient) /
                                                              surface->units().length);
                   }
                 }) /
        static_cast<double>(pairs.size());
    return outcome;
  };
  core::NearField near_field(plan);
  const Outcome ours = measure([&](const Pair& pair) {
    Jet sum;
    near_field.AddTo(Widen(pair.target), {&pair.panel, 1}, {&sum, 1});
    return sum;
  });
  // The cheapest quadrature that is as accurate in the value, and keeps the same promise in the
  // gradient.
  Outcome theirs;
  for (int order = 4; order < 24; ++order) {
    AdaptiveQuadrature quadrature(order);
    theirs = measure([&](const Pair& pair) {
      return quadrature(plan.root(pair.panel).cell(), plan.root(pair.panel).fields()[0],
                        pair.target);
    });
    if (theirs.value_error <= ours.value_error &&
        theirs.gradient_error <= plan.allowance().gradient / surface->units().length)
      break;
  }
  return {{"close pair, warm, 1e-4 patch sizes off", ours.seconds,
           Peer{absl::StrFormat("adaptive quadrature (errors %.0e, %.0e)", theirs.value_error,
                                theirs.gradient_error),
                theirs.seconds},
           absl::StrFormat("%.0e, %.0e", ours.value_error, ours.gradient_error)}};
}

}  // namespace layerpot::bench
