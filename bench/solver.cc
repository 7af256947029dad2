#include "bench/solver.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cmath>
#include <span>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/fmm3d.h"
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

}  // namespace

Rows BenchSolve(const Programs& programs) {
  const ServerProcess server(programs, 1);
  const Geometry geometry =
      server.client().Register({.parts = {BuiltInShape{"cruller:36x48:p=7"}}}).value();
  const Nodes nodes = geometry.ReadNodes().value();
  const std::optional<Peer> call =
      TimeFmm3dAtNodes(programs.python, nodes, PotentialAt(nodes.points));

  const TimedSolve cold(geometry, PotentialAt(nodes.points));
  const TimedSolve warm(geometry, PotentialAt(nodes.points, 1));
  const double peak = server.PeakGibibytes();
  const double corrections = cold.steps[0] - warm.steps[0];
  const double slowest = *std::max_element(warm.steps.begin(), warm.steps.end());
  return {
      {"the near corrections", corrections, call},
      {"the slowest warm iteration", slowest, call},
      {absl::StrCat("a whole cold solve, of ", cold.iterations, " iterations"), cold.total, call,
       absl::StrFormat("%.0e", RelativeError(cold.solution->potential, Ring(0.065, 1e-5)))},
      {absl::StrCat("the next one, of ", warm.iterations, " iterations"), warm.total, call,
       absl::StrFormat("%.0e", RelativeError(warm.solution->potential, Ring(0.065, 1e-5), 1))},
      {.workload = "the server's peak memory for both",
       .amount = peak,
       .unit = Row::Unit::kGibibytes}};
}

Rows BenchDirichlet(const Programs& programs) {
  Rows rows;
  for (const auto& [patches, warp] :
       {std::pair("12x16", 0.065), {"36x48", 0.065}, {"12x16", 0.1}, {"36x48", 0.1}}) {
    const ServerProcess server(programs, 2);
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
    rows.push_back({absl::StrCat(shape, ": ", solution.report.node_count, " nodes, ",
                                 solution.report.refinements, " refinements, ",
                                 solution.report.fields[0].iterations, " iterations"),
                    worst, std::nullopt, errors, Row::Unit::kError});
  }
  return rows;
}

}  // namespace layerpot::bench
