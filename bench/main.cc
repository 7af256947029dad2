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

#include "bench/kernels.h"
#include "bench/report.h"
#include "bench/service.h"
#include "bench/solver.h"

int main(int argc, char** argv) {
  namespace bench = layerpot::bench;
  bench::Baseline baseline;
  std::string python;
  const std::vector<std::pair<std::string, std::function<void()>>> workloads = {
      {"kernel", bench::BenchVectorKernel},
      {"pair", bench::BenchClosePair},
      {"close", [&] { bench::BenchClose(baseline); }},
      {"waves", [&] { bench::BenchWaves(baseline); }},
      {"box", [&] { bench::BenchBox(baseline); }},
      {"loose", bench::BenchLooseTolerance},
      {"densities", bench::BenchManyDensities},
      {"threads", bench::BenchThreads},
      {"scaling", bench::BenchScaling},
      {"solve", [&] { bench::BenchSolve(python, baseline.small_seconds); }},
      {"dirichlet", bench::BenchDirichlet}};

  CLI::App app("Layerpot's benchmarks");
  std::vector<std::string> names;
  app.add_option("workloads", names, "The workloads to run (default: all)")
      ->check(CLI::IsMember(workloads));
  app.add_option("--python", python, "The path of a Python that has fmm3dpy, to time FMM3D too");
  CLI11_PARSE(app, argc, argv);

  try {
    baseline = bench::MeasureBaseline(python);
    bench::PrintHeader();
    for (const auto& [name, run] : workloads) {
      if (names.empty() || std::count(names.begin(), names.end(), name) > 0) run();
    }
  } catch (const std::exception& error) {
    std::cerr << "layerpot-bench: " << error.what() << "\n";
    return 1;
  }
}
