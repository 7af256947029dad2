#include "bench/flows.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <optional>
#include <string>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/fmm3d.h"
#include "bench/problem.h"
#include "tests/core/support/point_force.h"

namespace layerpot::bench {
namespace {

constexpr std::size_t kFlowTargets = 100'000;
constexpr testing::PointForce kOutsideForce = {{2.2, 1.2, 0.3}, {3, -4, 5}};

// The traction and minus the velocity of that force, whose layers are its flow inside and 0
// outside.
std::vector<Field> GreenComponents(const Nodes& nodes) {
  std::array<std::vector<double>, 3> f;
  std::array<std::vector<double>, 3> q;
  for (std::size_t i = 0; i < nodes.weights.size(); ++i) {
    const core::Vec3 x = PointAt(nodes.points, i);
    for (int axis = 0; axis < 3; ++axis) {
      f[axis].push_back(kOutsideForce.Traction(x, PointAt(nodes.normals, i))[axis]);
      q[axis].push_back(-kOutsideForce.Velocity(x)[axis]);
    }
  }
  return {{f[0], q[0]}, {f[1], q[1]}, {f[2], q[2]}};
}

std::string GreenFlowErrors(std::span<const double> targets, const Results& results) {
  double velocity = 0;
  double pressure = 0;
  for (std::size_t i = 0; i < results.statuses.size(); ++i) {
    const core::Vec3 x = PointAt(targets, i);
    const double share = IsInside(x) ? 1 : 0;
    const std::span<const double> got =
        std::span(results.values).subspan(Fluid::kResultComponents * i);
    velocity = std::max(velocity, Norm(PointAt(got, 0) - share * kOutsideForce.Velocity(x)));
    pressure = std::max(pressure, std::abs(got[3] - share * kOutsideForce.Pressure(x)));
  }
  return absl::StrFormat("%.0e, pressure %.0e", velocity, pressure);
}

struct CloseRuns {
  // The server's processor seconds, cold with the registration, and warm.
  std::array<double, 2> seconds = {};
  double peak_gibibytes = 0;
  std::string errors;
  Nodes nodes;
};

// A flow, or a Laplace field with its gradient.
CloseRuns RunClose(const Programs& programs, bool is_flow, bool has_waves) {
  const ServerProcess server(programs, 1);
  const Geometry geometry =
      server.client().Register({.parts = {BuiltInShape{"cruller:36x48:p=7"}}}).value();
  CloseRuns runs;
  const Nodes& nodes = runs.nodes = geometry.ReadNodes().value();
  const Potential potential =
      (!is_flow ? geometry.Potential(has_waves ? WaveDensities(nodes, 0)
                                               : GreenDensities(nodes, 0).ToField())
                : geometry.Flows(has_waves
                                     ? std::vector{WaveDensities(nodes, 0), WaveDensities(nodes, 1),
                                                   WaveDensities(nodes, 2)}
                                     : GreenComponents(nodes)))
          .value();
  TargetMaker maker;
  for (const int run : {0, 1}) {
    const std::vector<double> targets = maker.Close(kFlowTargets);
    const Results results = potential.Evaluate(targets, {.gradient = !is_flow}).value();
    runs.seconds[run] = server.ProcessorSeconds() - runs.seconds[0];
    if (is_flow && !has_waves) runs.errors = GreenFlowErrors(targets, results);
  }
  runs.peak_gibibytes = server.PeakGibibytes();
  return runs;
}

}  // namespace

Rows BenchFlows(const Programs& programs) {
  Rows rows;
  std::optional<Peer> fmm3d;
  for (const bool has_waves : {false, true}) {
    const CloseRuns flow = RunClose(programs, true, has_waves);
    const CloseRuns laplace = RunClose(programs, false, has_waves);
    if (!has_waves)
      fmm3d = TimeStokesFmm3d(programs.python, flow.nodes, TargetMaker().Close(kFlowTargets));
    const std::string name = absl::StrCat("Stokes, ", has_waves ? "waves" : "Green's identity",
                                          ", 100,000 close targets, ");
    rows.push_back({name + "cold", flow.seconds[0], fmm3d});
    rows.push_back({name + "warm", flow.seconds[1], fmm3d, flow.errors});
    rows.push_back(
        {"the same", flow.seconds[1], Peer{"Laplace with gradients", laplace.seconds[1]}});
    rows.push_back({.workload = "its peak memory",
                    .amount = flow.peak_gibibytes,
                    .peer = Peer{"Laplace's", laplace.peak_gibibytes},
                    .unit = Row::Unit::kGibibytes});
  }
  return rows;
}

Rows BenchResistance(const Programs& programs) {
  constexpr std::uint32_t kSpheres = 10;
  constexpr int kOrder = 8;
  const ServerProcess server(programs, 2);
  const Nodes sphere = server.client()
                           .Register({.parts = {BuiltInShape{absl::StrCat("sphere:2:p=", kOrder)}}})
                           .value()
                           .ReadNodes()
                           .value();
  QuadPatches patches{kOrder, {}};
  FieldProblem problem{.fluid = Fluid(), .resistance = true};
  for (std::uint32_t body = 0; body < kSpheres; ++body) {
    // On a lattice of 3 by 2 by 2, with gaps of one radius.
    const std::array place = {body % 3, body / 3 % 2, body / 6};
    for (std::size_t i = 0; i < sphere.points.size(); ++i)
      patches.points.push_back(sphere.points[i] + 3 * place[i % 3]);
    problem.conditions.push_back({.region = {.bodies = {body}}});
  }
  SolveReport report;
  const double seconds = Time([&] {
    report = server.client()
                 .Register({.parts = {patches}})
                 .value()
                 .Solve(problem, {.tolerance = 1e-6, .charges_only = true})
                 .value()
                 .report;
  });
  const double error =
      std::ranges::max(report.fields, {}, &SolvedField::estimated_error).estimated_error;
  return {{"the resistance matrix of 10 spheres at 1e-6, two threads", seconds, std::nullopt,
           absl::StrFormat("%.0e (estimated)", error)}};
}

}  // namespace layerpot::bench
