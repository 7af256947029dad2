#include "bench/solver.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/harness.h"
#include "bench/report.h"
#include "core/math/vec3.h"

namespace layerpot::bench {
namespace {

using Clock = std::chrono::steady_clock;
using core::kPi;
using core::Vec3;

// Each is about 1 from the cruller.
constexpr std::array<Vec3, 4> kCharges = {
    {{2.2, 1.2, 0.3}, {-1.9, 1.5, -0.5}, {0.2, -1.0, 1.5}, {0, 0, -1.1}}};

std::vector<double> PotentialAt(std::span<const double> points,
                                std::size_t charges = kCharges.size()) {
  std::vector<double> values(points.size() / 3);
  for (std::size_t i = 0; i < values.size(); ++i) {
    for (const Vec3& charge : std::span(kCharges).first(charges))
      values[i] += 1 / Norm(Vec3{points[3 * i], points[3 * i + 1], points[3 * i + 2]} - charge);
  }
  return values;
}

// A ring in the section phi = pi / 8, `depth` below the surface along the section's radius.
std::vector<double> Ring(double warp, double depth) {
  constexpr int kCount = 720;
  constexpr double kPhi = kPi / 8;
  std::vector<double> points;
  for (int i = 0; i < kCount; ++i) {
    const double theta = 2 * kPi * i / kCount;
    const double radius = 0.5 + warp * std::cos(5 * kPhi + 3 * theta) - depth;
    const double out = 1 + radius * std::cos(theta);
    points.insert(points.end(),
                  {out * std::cos(kPhi), out * std::sin(kPhi), radius * std::sin(theta)});
  }
  return points;
}

// The largest error over the largest value.
double RelativeError(const Potential& potential, const std::vector<double>& targets,
                     std::size_t charges = kCharges.size()) {
  const std::vector<double> values = potential.Evaluate(targets).value().values;
  const std::vector<double> exact = PotentialAt(targets, charges);
  double error = 0;
  for (std::size_t i = 0; i < exact.size(); ++i)
    error = std::max(error, std::abs(values[i] - exact[i]));
  return error / *std::max_element(exact.begin(), exact.end());
}

struct TimedSolve {
  TimedSolve(const Geometry& geometry, std::vector<double> data) {
    std::vector<Clock::time_point> times;
    const auto note = [&](const SolveProgress& progress) {
      if (progress.stage != SolveProgress::Stage::kResidual) times.push_back(Clock::now());
    };
    total = Time([&] {
      solution = geometry.Solve(Problem::kInteriorDirichlet, {std::move(data)},
                                {.refine = false, .progress = note});
    });
    iterations = solution.value().report.fields[0].iterations;
    for (std::size_t k = 1; k < times.size(); ++k)
      steps.push_back(std::chrono::duration<double>(times[k] - times[k - 1]).count());
  }

  absl::StatusOr<Solution> solution;
  double total = 0;
  int iterations = 0;
  // One for each iteration. The first includes the near corrections, if they were built.
  std::vector<double> steps;
};

double TimeFmm3d(const std::string& python, const Nodes& nodes) {
  const Scratch scratch;
  scratch.Save("points.npy", nodes.points, 3);
  scratch.Save("normals.npy", nodes.normals, 3);
  scratch.Save("weights.npy", nodes.weights, 1);
  scratch.Save("mu.npy", PotentialAt(nodes.points), 1);
  return std::stod(scratch.Run(python, {LAYERPOT_FMM3D_SCRIPT, "--at-nodes"}));
}

}  // namespace

void BenchSolve(const std::string& python, double pair_count_seconds) {
  const ServerProcess server(1);
  const Geometry geometry =
      server.client().Register({.parts = {BuiltInShape{"cruller:36x48:p=7"}}}).value();
  const Nodes nodes = geometry.ReadNodes().value();
  const double call =
      python.empty() ? pair_count_seconds : std::min(pair_count_seconds, TimeFmm3d(python, nodes));
  const std::string against = "an FMM3D call on the nodes, " + Duration(call);

  const TimedSolve cold(geometry, PotentialAt(nodes.points));
  const TimedSolve warm(geometry, PotentialAt(nodes.points, 1));
  const double peak = server.PeakGibibytes();
  const double corrections = cold.steps[0] - warm.steps[0];
  const double slowest = *std::max_element(warm.steps.begin(), warm.steps.end());
  Print({"the near corrections", Duration(corrections), against, corrections / call, AtMost(10)});
  Print({"the slowest warm iteration", Duration(slowest), against, slowest / call, AtMost(0.5)});
  Print({absl::StrCat("a whole cold solve, of ", cold.iterations, " iterations"),
         Duration(cold.total),
         against,
         cold.total / call,
         {},
         absl::StrFormat("%.0e", RelativeError(cold.solution->potential, Ring(0.065, 1e-5)))});
  Print({absl::StrCat("the next one, of ", warm.iterations, " iterations"),
         Duration(warm.total),
         against,
         warm.total / call,
         {},
         absl::StrFormat("%.0e", RelativeError(warm.solution->potential, Ring(0.065, 1e-5), 1))});
  Print({"the server's peak memory for both", absl::StrFormat("%.2f GiB", peak), "1 GiB", peak,
         AtMost(3)});
}

void BenchDirichlet() {
  struct Case {
    const char* patches;
    double warp;
    double published;
  };
  for (const auto& [patches, warp, published] :
       {Case{"12x16", 0.065, 7.18e-5}, Case{"36x48", 0.065, 3.74e-9}, Case{"12x16", 0.1, 1.61e-4},
        Case{"36x48", 0.1, 1.67e-8}}) {
    const ServerProcess server(2);
    const std::string shape = absl::StrFormat("cruller:%s:p=7:wc=%g", patches, warp);
    const Geometry geometry = server.client().Register({.parts = {BuiltInShape{shape}}}).value();
    const Solution solution =
        geometry
            .Solve(Problem::kInteriorDirichlet, {PotentialAt(geometry.ReadNodes().value().points)})
            .value();
    std::string errors;
    double worst = 0;
    for (const double depth : {0.3, 0.1, 1e-2, 1e-3, 1e-4, 1e-5}) {
      const double error = RelativeError(solution.potential, Ring(warp, depth));
      absl::StrAppendFormat(&errors, "%s%.1e at %g", errors.empty() ? "" : ", ", error, depth);
      worst = std::max(worst, error);
    }
    Print({absl::StrCat(shape, ": ", solution.report.node_count, " nodes, ",
                        solution.report.refinements, " refinements, ",
                        solution.report.fields[0].iterations, " iterations"),
           absl::StrFormat("%.1e", worst), absl::StrFormat("published, %.2e", published),
           published / worst, AtLeast(1), errors});
  }
}

}  // namespace layerpot::bench
