#include "bench/service.h"

#include <algorithm>
#include <cmath>
#include <fstream>
#include <optional>
#include <stdexcept>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "bench/fmm3d.h"
#include "bench/harness.h"
#include "bench/problem.h"
#include "bench/report.h"
#include "client/plot/line_chart.h"

namespace layerpot::bench {
namespace {

constexpr char kCruller[] = "cruller:36x48:p=7";
constexpr std::size_t kLarge = 100'000;
constexpr std::size_t kSmall = 1000;

// The targets that are checked against a tighter tolerance, where no exact field is known.
constexpr std::size_t kChecked = 200;

struct TimedRun {
  double seconds = 0;
  std::string errors;
};

TimedRun Measure(const Potential& potential, const std::vector<double>& targets,
                 const EvaluateOptions& options, int variant = 0) {
  Results results;
  const double seconds = Time([&] { results = potential.Evaluate(targets, options).value(); });
  return {seconds, DescribeErrors(targets, results, variant)};
}

// The errors are the differences from a tolerance that is 1,000 times tighter.
TimedRun MeasureAgainstFiner(const Potential& potential, const std::vector<double>& targets,
                             EvaluateOptions options) {
  Results results;
  const double seconds = Time([&] { results = potential.Evaluate(targets, options).value(); });
  options.tolerance /= 1000;
  const Results finer = potential.Evaluate(std::span(targets).first(3 * kChecked), options).value();
  return {seconds, absl::StrFormat("%s (from %.0e)", DescribeDifferences(results, finer),
                                   options.tolerance)};
}

// A fresh server that has registered a surface, taken densities and evaluated one set of targets.
struct BenchJob {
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

  BenchJob(const Programs& programs, const Options& given)
      : options(given), server(programs, options.threads) {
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
  TimedRun Warm() { return Measure(*potential, NewTargets(), options.evaluate); }

  Options options;
  ServerProcess server;
  TargetMaker maker;
  std::optional<Geometry> geometry;
  Nodes nodes;
  std::optional<Potential> potential;
  TimedRun cold;
};

// 100,172 flat triangles with one value a face, on a fresh server that has seen kLarge targets.
struct FlatJob {
  FlatJob(const Programs& programs, EvaluateOptions given)
      : options(std::move(given)), server(programs, 1) {
    const Geometry geometry = server.client().Register({.parts = {CrullerMesh(158, 317)}}).value();
    std::vector<double> values(geometry.info().face_count);
    for (std::size_t face = 0; face < values.size(); ++face)
      values[face] = std::sin(0.01 * static_cast<double>(face));
    const Density density(values, {.location = DensityLocation::kFaces});
    potential = geometry.Potential({.slp = density, .dlp = density}).value();
    potential->Evaluate(maker.Close(kLarge), options).value();
  }

  TimedRun Warm() { return MeasureAgainstFiner(*potential, maker.Close(kLarge), options); }

  EvaluateOptions options;
  ServerProcess server;
  TargetMaker maker;
  std::optional<Potential> potential;
};

Row Timed(std::string workload, const TimedRun& run, std::optional<Peer> peer = std::nullopt) {
  return {std::move(workload), run.seconds, std::move(peer), run.errors};
}

Row PeakMemory(std::string workload, const ServerProcess& server) {
  return {.workload = std::move(workload),
          .amount = server.PeakGibibytes(),
          .unit = Row::Unit::kGibibytes};
}

void AddSmallJobs(BenchJob& job, const Programs& programs, Rows& rows) {
  const std::optional<Peer> fmm3d =
      TimeFmm3d(programs.python, job.nodes, TargetMaker().Close(kSmall));
  std::vector<TimedRun> runs(9);
  for (TimedRun& run : runs)
    run = Measure(*job.potential, job.maker.Close(kSmall), job.options.evaluate);
  std::ranges::sort(runs, {}, &TimedRun::seconds);
  rows.push_back(Timed("warm, 1,000 close targets", runs[runs.size() / 2], fmm3d));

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
  rows.push_back({"the same, as a whole CLI call", cli, fmm3d});

  Stream stream = job.potential->OpenStream(job.options.evaluate).value();
  const std::vector<double> targets = job.maker.Close(2000);
  const double one = MedianTime(
      2000, [&](int i) { stream.Evaluate(std::span(targets).subspan(3 * i, 3)).value(); });
  rows.push_back(
      {"warm, one target on an open stream", one, Peer{"a bare round trip", BareRoundTrip()}});
}

}  // namespace

Rows BenchClose(const Programs& programs) {
  BenchJob job(programs, {});
  const TimedRun warm = job.Warm();
  const std::optional<Peer> fmm3d =
      TimeFmm3d(programs.python, job.nodes, TargetMaker().Close(kLarge));
  Rows rows = {Timed("cold: register, upload, 100,000 close targets", job.cold, fmm3d),
               Timed("warm, 100,000 close targets", warm, fmm3d)};
  AddSmallJobs(job, programs, rows);
  rows.push_back(PeakMemory("the server's peak memory so far", job.server));

  Field field = GreenDensities(job.nodes, 1).ToField();
  std::optional<Potential> potential;
  const double upload =
      Time([&] { potential = job.geometry->Potential(std::move(field)).value(); });
  TimedRun run = Measure(*potential, job.NewTargets(), job.options.evaluate, 1);
  run.seconds += upload;
  rows.push_back(Timed("a new density, 100,000 close targets", run, fmm3d));
  return rows;
}

Rows BenchWaves(const Programs& programs) {
  Rows rows;
  {
    BenchJob job(programs, {.waves = true});
    rows = {{"waves: cold", job.cold.seconds},
            {"waves: warm", job.Warm().seconds},
            PeakMemory("waves: peak memory", job.server)};
    std::optional<Potential> potential;
    const double upload =
        Time([&] { potential = job.geometry->Potential(WaveDensities(job.nodes, 1)).value(); });
    TimedRun run = MeasureAgainstFiner(*potential, job.NewTargets(), job.options.evaluate);
    run.seconds += upload;
    rows.push_back(Timed("waves: a new density", run));
  }
  BenchJob many(programs, {.densities = 16, .waves = true});
  rows.push_back({"waves: 16 densities, cold", many.cold.seconds, Peer{"one", rows[0].amount}});
  rows.push_back({"waves: 16 densities, warm", many.Warm().seconds, Peer{"one", rows[1].amount}});
  return rows;
}

Rows BenchBox(const Programs& programs) {
  BenchJob job(programs, {.in_box = true});
  return {Timed("warm, 100,000 targets filling the box", job.Warm(),
                TimeFmm3d(programs.python, job.nodes, job.NewTargets()))};
}

Rows BenchLooseTolerance(const Programs& programs) {
  const EvaluateOptions options = {.gradient = true, .tolerance = 1e-6};
  const TimedRun curved = BenchJob(programs, {.evaluate = options}).Warm();
  return {Timed("warm, close, 1e-6", curved),
          Timed("warm, close, 1e-6, values only",
                BenchJob(programs, {.evaluate = {.tolerance = 1e-6}}).Warm()),
          Timed("warm, 100,172 flat triangles, 1e-6", FlatJob(programs, options).Warm(),
                Peer{"curved patches", curved.seconds})};
}

Rows BenchSecondDerivatives(const Programs& programs) {
  Rows rows;
  for (auto [name, options] : {std::pair<std::string, BenchJob::Options>{"close", {}},
                               {"waves", {.waves = true}},
                               {"the box", {.in_box = true}},
                               {"4 densities", {.densities = 4}}}) {
    BenchJob first(programs, options);
    const double warm = first.Warm().seconds;
    options.evaluate.hessian = true;
    BenchJob second(programs, options);
    rows.push_back({"second derivatives, " + name + ", cold", second.cold.seconds,
                    Peer{"gradients", first.cold.seconds}});
    rows.push_back(
        Timed("second derivatives, " + name + ", warm",
              MeasureAgainstFiner(*second.potential, second.NewTargets(), options.evaluate),
              Peer{"gradients", warm}));
  }
  const double flat = FlatJob(programs, {.gradient = true, .tolerance = 1e-6}).Warm().seconds;
  rows.push_back(Timed("second derivatives, flat triangles, 1e-6, warm",
                       FlatJob(programs, {.tolerance = 1e-6, .hessian = true}).Warm(),
                       Peer{"gradients", flat}));
  return rows;
}

Rows BenchManyDensities(const Programs& programs) {
  BenchJob one(programs, {});
  const double warm = one.Warm().seconds;
  BenchJob many(programs, {.densities = 16});
  return {Timed("16 densities in one request, cold", many.cold, Peer{"one", one.cold.seconds}),
          Timed("16 densities in one request, warm", many.Warm(), Peer{"one", warm})};
}

Rows BenchThreads(const Programs& programs) {
  Rows rows;
  for (const double tolerance : {1e-9, 1e-6}) {
    BenchJob::Options options{.shape = "cruller:72x96:p=7",
                              .targets = 4 * kLarge,
                              .evaluate = {.gradient = true, .tolerance = tolerance}};
    BenchJob one(programs, options);
    const double warm = one.Warm().seconds;
    options.threads = 2;
    BenchJob two(programs, options);
    const std::string name =
        absl::StrFormat("two threads, 72 × 96 patches, 400,000 targets, %.0e, ", tolerance);
    rows.push_back(Timed(name + "cold", two.cold, Peer{"one thread", one.cold.seconds}));
    rows.push_back(Timed(name + "warm", two.Warm(), Peer{"one thread", warm}));
  }
  return rows;
}

Rows BenchScaling(const Programs& programs) {
  const BenchJob small(programs, {});
  Rows rows;
  {
    const BenchJob large(programs, {.shape = "cruller:114x152:p=7", .targets = 10 * kLarge});
    rows = {Timed("10 times the patches and targets, cold", large.cold,
                  Peer{"the first job", small.cold.seconds}),
            PeakMemory("its peak memory", large.server)};
    rows.back().peer = Peer{"the first job", small.server.PeakGibibytes()};
  }
  const BenchJob million(programs,
                         {.shape = "cruller:124x165:p=7", .threads = 2, .targets = 10 * kLarge});
  rows.push_back(PeakMemory("a million nodes and a million targets", million.server));
  return rows;
}

void PlotTimes(const Programs& programs, const std::string& path) {
  std::vector<plot::Curve> curves = {{"warm"}, {"cold"}, {"FMM3D"}};
  BenchJob warm(programs, {});
  for (std::size_t count = 100; count <= 10 * kLarge; count *= 10) {
    const auto add = [count](plot::Curve& curve, double seconds) {
      curve.points.push_back({std::log10(static_cast<double>(count)), std::log10(seconds)});
    };
    const std::vector<double> targets = warm.maker.Close(count);
    add(curves[0], Measure(*warm.potential, targets, warm.options.evaluate).seconds);
    add(curves[1], BenchJob(programs, {.targets = count}).cold.seconds);
    if (const std::optional<Peer> fmm3d = TimeFmm3d(programs.python, warm.nodes, targets))
      add(curves[2], fmm3d->amount);
  }
  if (curves.back().points.empty()) curves.pop_back();
  const plot::LineChart chart = {
      "", {"log₁₀ close targets", 1.8, 6.2}, {"log₁₀ seconds", -2.6, 2}, curves};
  std::ofstream file(path, std::ios::binary);
  file << plot::DrawPng({"S + D with gradients, 84,672 nodes, one thread", {chart}}).value();
  if (!file.flush()) throw std::runtime_error("cannot write " + path);
}

}  // namespace layerpot::bench
