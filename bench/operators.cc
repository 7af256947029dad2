#include "bench/operators.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_format.h"
#include "bench/problem.h"

namespace layerpot::bench {
namespace {

// Memory is measured from the end of these steps of a loop, when the allocator has settled.
constexpr int kSettlingSteps = 5;
constexpr int kLoopSteps = 100;

// A fresh server with a surface.
struct OperatorBench {
  OperatorBench(const Programs& programs, const std::string& shape)
      : server(programs, 1),
        geometry(server.client().Register({.parts = {BuiltInShape{shape}}}).value()),
        nodes(geometry.ReadNodes().value()) {}

  std::vector<double> Wave(int variant) const {
    return std::get<std::vector<double>>(WaveDensities(nodes, variant).dlp.value().values());
  }

  double Seconds(absl::FunctionRef<void()> work) const {
    const double before = server.ProcessorSeconds();
    work();
    return server.ProcessorSeconds() - before;
  }

  std::vector<double> Evaluate(std::vector<double> mu, std::span<const double> targets) const {
    const Density density(std::move(mu), {.continuity = Continuity::kPerPatch});
    return geometry.Potential({.dlp = density}).value().Evaluate(targets).value().values;
  }

  // From the first `count` values of a product to an evaluation's.
  std::string ErrorOf(const std::vector<double>& product, const std::vector<double>& mu,
                      std::span<const double> targets) const {
    constexpr std::size_t kCount = 200;
    const std::vector<double> expected = Evaluate(mu, targets.first(3 * kCount));
    double error = 0;
    for (std::size_t i = 0; i < kCount; ++i)
      error = std::max(error, std::abs(product[i] - expected[i]));
    return absl::StrFormat("%.0e (from an evaluation)", error);
  }

  // What the server's peak memory grows by in a loop.
  Row Growth(std::string workload, absl::FunctionRef<void(int)> step) const {
    for (int i = 0; i < kSettlingSteps; ++i) step(i);
    const double settled = server.PeakGibibytes();
    for (int i = kSettlingSteps; i < kLoopSteps; ++i) step(i);
    return {std::move(workload), server.PeakGibibytes(), Peer{"after 5", settled}, "",
            Row::Unit::kGibibytes};
  }

  // The slowest of a solve, whose later iterations loosen their tolerance.
  double IterationSeconds() const {
    std::vector<double> times;
    const auto note = [&](const SolveProgress& progress) {
      if (progress.stage == SolveProgress::Stage::kIterations && progress.iteration > 0)
        times.push_back(server.ProcessorSeconds());
    };
    geometry.Solve(Problem::kInteriorDirichlet, {Wave(0)}, {.refine = false, .progress = note})
        .value();
    std::adjacent_difference(times.begin(), times.end(), times.begin());
    return *std::max_element(times.begin() + 1, times.end());
  }

  ServerProcess server;
  Geometry geometry;
  Nodes nodes;
};

constexpr char kOperatorShape[] = "cruller:36x48:p=7";

}  // namespace

Rows BenchOperator(const Programs& programs) {
  const OperatorBench bench(programs, kOperatorShape);
  const Operator map = bench.geometry.Operator(LayerKind::kDouble, bench.nodes.points).value();
  std::vector<double> product;
  const auto multiply = [&](int variant) {
    const std::vector<double> mu = bench.Wave(variant);
    return bench.Seconds([&] {
      const absl::StatusOr<OperatorResults> results = map.Apply(mu);
      product = absl::IsUnimplemented(results.status()) ? bench.Evaluate(mu, bench.nodes.points)
                                                        : results.value().values;
    });
  };
  const double first = multiply(0);
  const double second = multiply(1);
  const double next = std::min(second, multiply(2));
  const std::string error = bench.ErrorOf(product, bench.Wave(2), bench.nodes.points);
  return {{"an operator's first product on the nodes", first},
          {"a later one", next, Peer{"a solver iteration", bench.IterationSeconds()}, error}};
}

Rows BenchOperatorLoops(const Programs& programs) {
  Rows rows;
  {
    const OperatorBench bench(programs, kOperatorShape);
    const std::vector<double> targets = TargetMaker().Close(100'000);
    const Operator map = bench.geometry.Operator(LayerKind::kDouble, targets).value();
    const std::vector<double> mu = bench.Wave(0);
    std::vector<double> product;
    const auto multiply = [&] { product = map.Apply(mu).value().values; };
    rows.push_back(
        {"an operator's first product at 100,000 close targets", bench.Seconds(multiply)});
    rows.push_back({"a later one", bench.Seconds(multiply)});
    rows.push_back(
        {"one by its transpose", bench.Seconds([&] { map.ApplyTransposed(product).value(); })});
    rows.push_back(bench.Growth("peak memory after 100 products",
                                [&](int step) { map.Apply(bench.Wave(step)).value(); }));
    rows[1].errors = bench.ErrorOf(product, mu, targets);
  }
  const OperatorBench bench(programs, kOperatorShape);
  const std::vector<double> targets = TargetMaker().Close(500);
  rows.push_back(bench.Growth("peak memory after 100 new densities, each at 500 close targets",
                              [&](int step) { bench.Evaluate(bench.Wave(step), targets); }));
  return rows;
}

}  // namespace layerpot::bench
