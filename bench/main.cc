// Runs named workloads beside their baselines, and prints a Markdown table. See
// docs/performance.md.

#include <CLI/CLI.hpp>
#include <algorithm>
#include <exception>
#include <functional>
#include <iostream>
#include <string>
#include <utility>
#include <vector>

#include "bench/capacitance.h"
#include "bench/dense.h"
#include "bench/flat_meshes.h"
#include "bench/flows.h"
#include "bench/kernels.h"
#include "bench/operators.h"
#include "bench/products.h"
#include "bench/report.h"
#include "bench/service.h"
#include "bench/solver.h"

namespace layerpot::bench {
namespace {

struct Workload {
  std::string name;
  std::function<Rows(const Programs&)> run;
  // Whether it runs on the server of any release.
  bool is_comparable = true;
  // Whether it runs if no workload is named.
  bool is_usual = true;
};

std::vector<Workload> AllWorkloads() {
  return {{"kernel", [](const Programs&) { return BenchVectorKernel(); }, false},
          {"pair", [](const Programs&) { return BenchClosePair(); }, false},
          {"products", [](const Programs&) { return BenchProducts(); }, false},
          {"close", BenchClose},
          {"waves", BenchWaves},
          {"box", BenchBox},
          {"slice", BenchSlice},
          {"cloud", BenchCloud},
          {"dense-threads", BenchDenseThreads},
          {"loose", BenchLooseTolerance},
          {"flat", BenchFlatMeshes},
          {"hessian", BenchSecondDerivatives, false},
          {"densities", BenchManyDensities},
          {"threads", BenchThreads},
          {"scaling", BenchScaling},
          {"solve", BenchSolve},
          {"operator", BenchOperator},
          {"operator-loops", BenchOperatorLoops, false},
          {"dirichlet", BenchDirichlet},
          {"stokes", BenchFlows, false},
          {"resistance", BenchResistance, false},
          {"buses", BenchBuses, false},
          {"spot", BenchSpot, false},
          {"meshes", BenchSharedMeshes, false},
          {"growth", BenchGrowth, false},
          {"converged", BenchConverged, false, false}};
}

// The two servers take turns, so that a busy machine slows both. They also take turns to go first,
// since on a virtual machine the first to touch a page of memory pays for it.
void RunWorkload(const Workload& workload, const Programs& own, const std::string& other_server,
                 int repeats) {
  Rows rows;
  Rows other;
  for (int turn = 0; turn < 2 * repeats; ++turn) {
    if (turn % 4 == 0 || turn % 4 == 3) {
      KeepBest(workload.run(own), rows);
    } else if (!other_server.empty() && workload.is_comparable) {
      KeepBest(workload.run({other_server, ""}), other);
    }
  }
  Print(rows, !other_server.empty(), other);
}

}  // namespace
}  // namespace layerpot::bench

int main(int argc, char** argv) {
  namespace bench = layerpot::bench;
  const std::vector<bench::Workload> workloads = bench::AllWorkloads();
  std::vector<std::string> known(workloads.size());
  std::ranges::transform(workloads, known.begin(), &bench::Workload::name);

  bench::Programs programs = {LAYERPOT_SERVER, ""};
  std::vector<std::string> names;
  std::string other_server;
  std::string plot;
  int repeats = 1;
  CLI::App app("Layerpot's benchmarks");
  app.add_option("workloads", names, "The workloads to run (default: all but converged)")
      ->check(CLI::IsMember(known));
  app.add_option("--python", programs.python,
                 "The path of a Python that has fmm3dpy, to time FMM3D too");
  app.add_option("--fastcap2", programs.fastcap2,
                 "The path of a Python that has fastcap2, to time FastCap2 too");
  app.add_option("--other-server", other_server, "The path of a layerpot-server to compare with")
      ->check(CLI::ExistingFile);
  app.add_option("--repeats", repeats, "Give the best of this many runs")
      ->check(CLI::PositiveNumber);
  app.add_option("--plot", plot,
                 "Draw time against targets into this PNG file, in place of the table");
  CLI11_PARSE(app, argc, argv);

  try {
    if (!plot.empty()) {
      bench::PlotTimes(programs, plot);
      return 0;
    }
    bench::PrintHeader(!other_server.empty());
    for (const bench::Workload& workload : workloads) {
      if (names.empty() ? workload.is_usual : std::ranges::count(names, workload.name) > 0)
        bench::RunWorkload(workload, programs, other_server, repeats);
    }
  } catch (const std::exception& error) {
    std::cerr << "layerpot-bench: " << error.what() << "\n";
    return 1;
  }
}
