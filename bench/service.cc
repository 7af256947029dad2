#include "bench/service.h"

#include <algorithm>
#include <cmath>
#include <optional>
#include <sstream>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/harness.h"
#include "bench/kernels.h"
#include "bench/problem.h"
#include "bench/report.h"

namespace layerpot::bench {
namespace {

constexpr char kCruller[] = "cruller:36x48:p=7";
constexpr std::size_t kLarge = 100'000;
constexpr std::size_t kSmall = 1000;

// The pairs of the direct kernel that a tuned build of FMM3D takes as long as, at 1e-9.
constexpr double kLargePairs = 1.1e10;
constexpr double kSmallPairs = 7.6e9;

struct Run {
  double seconds = 0;
  std::string errors;
};

Run Measure(const Potential& potential, const std::vector<double>& targets,
            const EvaluateOptions& options, int variant = 0) {
  Results results;
  const double seconds = Time([&] { results = potential.Evaluate(targets, options).value(); });
  return {seconds, DescribeErrors(targets, results, variant)};
}

// A fresh server that has registered a surface, taken densities and evaluated one set of targets.
struct Job {
  struct Options {
    std::string shape = kCruller;
    int threads = 1;
    int densities = 1;
    std::size_t targets = kLarge;
    bool in_box = false;
    // In place of Green's densities. The runs' errors then mean nothing.
    bool waves = false;
    EvaluateOptions evaluate = {.gradient = true};
  };

  explicit Job(const Options& given) : options(given), server(options.threads) {
    const std::vector<double> targets = NewTargets();
    double setup = Time([&] {
      geometry = server.client().Register({.parts = {BuiltInShape{options.shape}}}).value();
    });
    nodes = geometry->ReadNodes().value();
    std::vector<Field> fields(options.densities);
    for (int variant = 0; variant < options.densities; ++variant)
      fields[variant] =
          options.waves ? WaveDensities(nodes, variant) : GreenDensities(nodes, variant).ToField();
    setup += Time([&] { potential = geometry->Potentials(std::move(fields)).value(); });
    cold = Measure(*potential, targets, options.evaluate);
    cold.seconds += setup;
  }

  std::vector<double> NewTargets() {
    return options.in_box ? maker.InBox(options.targets) : maker.Close(options.targets);
  }
  Run Warm() { return Measure(*potential, NewTargets(), options.evaluate); }

  Options options;
  ServerProcess server;
  TargetMaker maker;
  std::optional<Geometry> geometry;
  Nodes nodes;
  std::optional<Potential> potential;
  Run cold;
};

void PrintSpeedUp(const std::string& workload, const Run& run, const std::string& against,
                  double seconds, Goal goal) {
  Print({workload, Duration(run.seconds), absl::StrCat(against, ", ", Duration(seconds)),
         seconds / run.seconds, goal, run.errors});
}

void PrintCost(const std::string& workload, const Run& run, const std::string& against,
               double seconds, Goal goal) {
  Print({workload, Duration(run.seconds), absl::StrCat(against, ", ", Duration(seconds)),
         run.seconds / seconds, goal, run.errors});
}

void PrintMemory(const std::string& workload, double gibibytes, const std::string& against,
                 double unit, Goal goal) {
  Print({workload, absl::StrFormat("%.2f GiB", gibibytes), against, gibibytes / unit, goal});
}

void BenchSmallJobs(Job& job, const Baseline& baseline) {
  std::vector<Run> runs(9);
  for (Run& run : runs)
    run = Measure(*job.potential, job.maker.Close(kSmall), job.options.evaluate);
  std::sort(runs.begin(), runs.end(),
            [](const Run& a, const Run& b) { return a.seconds < b.seconds; });
  PrintSpeedUp("warm, 1,000 close targets", runs[runs.size() / 2], "baseline",
               baseline.small_seconds, AtLeast(100));

  const Scratch scratch;
  const GreenDensities densities(job.nodes, 0);
  scratch.Save("sigma.npy", densities.sigma, 1);
  scratch.Save("mu.npy", densities.mu, 1);
  constexpr int kCalls = 5;
  for (int i = 0; i < kCalls; ++i)
    scratch.Save(absl::StrCat(i, ".npy"), job.maker.Close(kSmall), 3);
  const double cli = MedianTime(kCalls, [&](int i) {
    scratch.Run(LAYERPOT_CLI, {"eval", job.geometry->info().id, "--server", job.server.address(),
                               "--slp", "sigma.npy", "--dlp", "mu.npy", "--sum", "--gradient",
                               "--targets", absl::StrCat(i, ".npy"), "-o", "out.npy"});
  });
  PrintSpeedUp("the same, as a whole CLI call", {cli, ""}, "baseline", baseline.small_seconds,
               AtLeast(20));

  Stream stream = job.potential->OpenStream(job.options.evaluate).value();
  const std::vector<double> targets = job.maker.Close(2000);
  const double one = MedianTime(
      2000, [&](int i) { stream.Evaluate(std::span(targets).subspan(3 * i, 3)).value(); });
  PrintCost("warm, one target on an open stream", {one, ""}, "bare round trip", BareRoundTrip(),
            AtMost(4));
}

}  // namespace

Baseline MeasureBaseline(const std::string& python) {
  const double pair = PairSeconds();
  Baseline baseline{kLargePairs * pair, kSmallPairs * pair};
  absl::PrintF(
      "A tuned FMM3D, counted in pairs of the direct kernel: %s for 100,000 targets, %s for "
      "1,000.\n",
      Duration(baseline.large_seconds), Duration(baseline.small_seconds));
  if (python.empty()) return baseline;

  const Nodes nodes = ServerProcess(1)
                          .client()
                          .Register({.parts = {BuiltInShape{kCruller}}})
                          .value()
                          .ReadNodes()
                          .value();
  const GreenDensities densities(nodes, 0);
  const Scratch scratch;
  scratch.Save("points.npy", nodes.points, 3);
  scratch.Save("normals.npy", nodes.normals, 3);
  scratch.Save("weights.npy", nodes.weights, 1);
  scratch.Save("sigma.npy", densities.sigma, 1);
  scratch.Save("mu.npy", densities.mu, 1);
  for (const std::size_t count : {kLarge, kSmall}) {
    const std::vector<double> targets = TargetMaker().Close(count);
    scratch.Save("targets.npy", targets, 3);
    scratch.Save("exact.npy", ExactField(targets, 0), 4);
    double seconds = 0;
    double value_error = 0;
    double gradient_error = 0;
    std::istringstream(scratch.Run(python, {LAYERPOT_FMM3D_SCRIPT})) >> seconds >> value_error >>
        gradient_error;
    absl::PrintF("FMM3D through fmm3dpy, %d targets: %s, with errors of %.0e and %.0e.\n", count,
                 Duration(seconds), value_error, gradient_error);
    double& own = count == kLarge ? baseline.large_seconds : baseline.small_seconds;
    own = std::min(own, seconds);
  }
  return baseline;
}

void BenchClose(const Baseline& baseline) {
  Job job({});
  PrintSpeedUp("cold: register, upload, 100,000 close targets", job.cold, "baseline",
               baseline.large_seconds, AtLeast(1));
  PrintSpeedUp("warm, 100,000 close targets", job.Warm(), "baseline", baseline.large_seconds,
               AtLeast(3));
  BenchSmallJobs(job, baseline);
  PrintMemory("the server's peak memory so far", job.server.PeakGibibytes(), "1 GiB", 1, AtMost(1));

  Field field = GreenDensities(job.nodes, 1).ToField();
  std::optional<Potential> potential;
  const double upload =
      Time([&] { potential = job.geometry->Potential(std::move(field)).value(); });
  Run run = Measure(*potential, job.NewTargets(), job.options.evaluate, 1);
  run.seconds += upload;
  PrintSpeedUp("a new density, 100,000 close targets", run, "baseline", baseline.large_seconds,
               AtLeast(1.5));
}

void BenchWaves(const Baseline& baseline) {
  double cold = 0;
  double warm = 0;
  {
    Job job({.waves = true});
    cold = job.cold.seconds;
    warm = job.Warm().seconds;
    PrintSpeedUp("waves: cold", {cold, ""}, "baseline", baseline.large_seconds, AtLeast(1));
    PrintSpeedUp("waves: warm", {warm, ""}, "baseline", baseline.large_seconds, AtLeast(3));
    PrintMemory("waves: peak memory", job.server.PeakGibibytes(), "1 GiB", 1, AtMost(1));
    const std::vector<double> targets = job.NewTargets();
    std::optional<Potential> potential;
    Results results;
    const double seconds = Time([&] {
      potential = job.geometry->Potential(WaveDensities(job.nodes, 1)).value();
      results = potential->Evaluate(targets, job.options.evaluate).value();
    });
    const Results finer =
        potential
            ->Evaluate(std::span(targets).first(3 * 200), {.gradient = true, .tolerance = 1e-12})
            .value();
    PrintSpeedUp("waves: a new density",
                 {seconds, DescribeDifferences(results, finer) + " (from 1e-12)"}, "baseline",
                 baseline.large_seconds, AtLeast(1.5));
  }
  Job many({.densities = 16, .waves = true});
  PrintCost("waves: 16 densities, cold", {many.cold.seconds, ""}, "one", cold, AtMost(6));
  PrintCost("waves: 16 densities, warm", {many.Warm().seconds, ""}, "one", warm, AtMost(6));
}

void BenchBox(const Baseline& baseline) {
  PrintSpeedUp("warm, 100,000 targets filling the box", Job({.in_box = true}).Warm(), "baseline",
               baseline.large_seconds, AtLeast(10));
}

void BenchLooseTolerance() {
  PrintSpeedUp("warm, close, values only, 1e-6", Job({.evaluate = {.tolerance = 1e-6}}).Warm(),
               "gradients at 1e-9", Job({}).Warm().seconds, AtLeast(2));

  const EvaluateOptions options = {.gradient = true, .tolerance = 1e-6};
  const double curved = Job({.evaluate = options}).Warm().seconds;
  const ServerProcess server(1);
  const Geometry geometry = server.client().Register({.parts = {CrullerMesh(158, 317)}}).value();
  std::vector<double> values(geometry.info().face_count);
  for (std::size_t face = 0; face < values.size(); ++face)
    values[face] = std::sin(0.01 * static_cast<double>(face));
  const Density density(values, {.location = DensityLocation::kFaces});
  const Potential potential = geometry.Potential({.slp = density, .dlp = density}).value();
  TargetMaker maker;
  potential.Evaluate(maker.Close(kLarge), options).value();
  const std::vector<double> targets = maker.Close(kLarge);
  Results results;
  const double seconds = Time([&] { results = potential.Evaluate(targets, options).value(); });
  const Results finer =
      potential.Evaluate(std::span(targets).first(3 * 200), {.gradient = true, .tolerance = 1e-9})
          .value();
  PrintSpeedUp("warm, 100,172 flat triangles, 1e-6",
               {seconds, DescribeDifferences(results, finer) + " (from 1e-9)"}, "curved at 1e-6",
               curved, AtLeast(1));
}

void BenchManyDensities() {
  Job one({});
  const double warm = one.Warm().seconds;
  Job many({.densities = 16});
  PrintCost("16 densities in one request, cold", many.cold, "one", one.cold.seconds, AtMost(6));
  PrintCost("16 densities in one request, warm", many.Warm(), "one", warm, AtMost(6));
}

void BenchThreads() {
  for (const double tolerance : {1e-9, 1e-6}) {
    Job::Options options{.shape = "cruller:72x96:p=7",
                         .targets = 4 * kLarge,
                         .evaluate = {.gradient = true, .tolerance = tolerance}};
    Job one(options);
    const double warm = one.Warm().seconds;
    options.threads = 2;
    Job two(options);
    const std::string name =
        absl::StrFormat("two threads, 72 × 96 patches, 400,000 targets, %.0e, ", tolerance);
    PrintSpeedUp(name + "cold", two.cold, "one thread", one.cold.seconds, AtLeast(1.7));
    PrintSpeedUp(name + "warm", two.Warm(), "one thread", warm, AtLeast(1.7));
  }
}

void BenchScaling() {
  const Job small({});
  const double small_memory = small.server.PeakGibibytes();
  {
    const Job large({.shape = "cruller:114x152:p=7", .targets = 10 * kLarge});
    PrintCost("10 times the patches and targets, cold", large.cold, "the first job",
              small.cold.seconds, AtMost(13));
    PrintMemory("its peak memory", large.server.PeakGibibytes(),
                absl::StrFormat("the first job, %.2f GiB", small_memory), small_memory, AtMost(12));
  }
  const Job million({.shape = "cruller:124x165:p=7", .threads = 2, .targets = 10 * kLarge});
  PrintMemory("a million nodes and a million targets", million.server.PeakGibibytes(), "1 GiB", 1,
              AtMost(8));
}

}  // namespace layerpot::bench
