#include "bench/dense.h"

#include <array>
#include <cmath>
#include <functional>
#include <random>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "bench/fmm3d.h"
#include "bench/problem.h"
#include "core/geometry/shapes.h"

namespace layerpot::bench {
namespace {

constexpr std::array kShapes = {"cruller", "torus"};
constexpr std::size_t kCloudTargets = 500'000;
constexpr int kSliceSide = 1500;
// Every so many targets are checked, against a tolerance of 1e-12 in the ordinary way.
constexpr std::size_t kCheckedEvery = 1009;

// The targets of the cold run, which is 0, or of the warm one.
using Targets = std::function<std::vector<double>(const std::string& shape, int run)>;

std::vector<double> Slice(const std::string& /*shape*/, int run) {
  constexpr double kHalfWidth = 1.7;
  constexpr double kBeside = 1e-3;
  std::vector<double> targets;
  const auto place = [](int i) { return kHalfWidth * (2.0 * i / (kSliceSide - 1) - 1); };
  for (int j = 0; j < kSliceSide; ++j) {
    for (int i = 0; i < kSliceSide; ++i)
      targets.insert(targets.end(), {place(i), place(j), 0.1 + kBeside * run});
  }
  return targets;
}

// On both sides, at log-uniform distances from 1e-6 to 5e-2.
std::vector<double> Cloud(const std::string& shape, int run) {
  const core::Shape whole = core::Shape::Parse(shape + ":1x1").value();
  std::mt19937_64 engine(run);
  const auto uniform = [&](double low, double high) {
    return std::uniform_real_distribution<>(low, high)(engine);
  };
  std::vector<double> targets;
  for (std::size_t i = 0; i < kCloudTargets; ++i) {
    // A sixth of the way along one direction, and a quarter along the other, is 72 of 1,728
    // patches.
    const core::SurfaceJet spot = whole.At(0, {uniform(0, 1.0 / 3), uniform(-0.5, 0)});
    const double height = (i % 2 == 0 ? 1 : -1) * std::exp(uniform(std::log(1e-6), std::log(5e-2)));
    const core::Vec3 target = spot.r + height * spot.Normal();
    targets.insert(targets.end(), {target.x, target.y, target.z});
  }
  return targets;
}

std::string ErrorsOf(const Potential& potential, const std::vector<double>& targets,
                     const Results& results) {
  std::vector<double> points;
  Results some;
  for (std::size_t i = 0; i < results.values.size(); i += kCheckedEvery) {
    some.values.push_back(results.values[i]);
    for (std::size_t k = 3 * i; k < 3 * i + 3; ++k) {
      points.push_back(targets[k]);
      some.gradients.push_back(results.gradients[k]);
    }
  }
  return DescribeDifferences(
      some, potential.Evaluate(points, {.gradient = true, .tolerance = 1e-12}).value());
}

struct Run {
  double processor_seconds = 0;
  double wall_seconds = 0;
  std::string errors;
};

std::array<Run, 2> ColdAndWarm(const Programs& programs, const std::string& shape,
                               const Targets& make_targets, int threads) {
  const ServerProcess server(programs, threads);
  const Geometry geometry =
      server.client().Register({.parts = {BuiltInShape{shape + ":36x48:p=7"}}}).value();
  const Potential potential =
      geometry.Potential(WaveDensities(geometry.ReadNodes().value(), 0)).value();
  std::array<Run, 2> runs;
  for (const int run : {0, 1}) {
    const std::vector<double> targets = make_targets(shape, run);
    Results results;
    const double before = server.ProcessorSeconds();
    runs[run].wall_seconds =
        Time([&] { results = potential.Evaluate(targets, {.gradient = true}).value(); });
    runs[run].processor_seconds = server.ProcessorSeconds() - before;
    if (run == 1 && threads == 1) runs[run].errors = ErrorsOf(potential, targets, results);
  }
  return runs;
}

Rows OnBothShapes(const Programs& programs, const std::string& name, const Targets& targets) {
  Rows rows;
  for (const char* shape : kShapes) {
    const auto [cold, warm] = ColdAndWarm(programs, shape, targets, 1);
    rows.push_back({absl::StrCat(name, ", ", shape, ", cold"), cold.processor_seconds});
    rows.push_back({absl::StrCat(name, ", ", shape, ", warm"), warm.processor_seconds, std::nullopt,
                    warm.errors});
  }
  // The warm row of the first shape, against its peers.
  constexpr int kBatch = 30'000;
  const std::vector<double> points = targets(kShapes[0], 1);
  const double warm = rows[1].amount;
  const double batches = static_cast<double>(points.size()) / (3 * kBatch);
  rows.push_back(
      {absl::StrCat(name, ", ", kShapes[0], ", warm, against the wire"), warm,
       Peer{"an RPC that computes nothing", batches * BareRoundTrip(kBatch, /*repeats=*/25)}});
  const ServerProcess server(programs, 1);
  const Nodes nodes =
      server.client()
          .Register({.parts = {BuiltInShape{absl::StrCat(kShapes[0], ":36x48:p=7")}}})
          .value()
          .ReadNodes()
          .value();
  rows.push_back({"the same, against FMM3D", warm, TimeFmm3d(programs.python, nodes, points)});
  return rows;
}

}  // namespace

Rows BenchSlice(const Programs& programs) {
  return OnBothShapes(programs, "a slice of 1,500 × 1,500", Slice);
}

Rows BenchCloud(const Programs& programs) {
  return OnBothShapes(programs, "500,000 close targets over 72 patches", Cloud);
}

Rows BenchDenseThreads(const Programs& programs) {
  Rows rows;
  for (const auto& [name, targets] :
       {std::pair<const char*, Targets>("the slice", Slice), {"the cloud", Cloud}}) {
    const std::array one = ColdAndWarm(programs, kShapes[0], targets, 1);
    const std::array two = ColdAndWarm(programs, kShapes[0], targets, 2);
    for (const int run : {0, 1})
      rows.push_back({absl::StrCat(name, " on two threads, ", run == 0 ? "cold" : "warm"),
                      two[run].wall_seconds, Peer{"one thread", one[run].wall_seconds}});
  }
  return rows;
}

}  // namespace layerpot::bench
