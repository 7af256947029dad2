#include "bench/capacitance.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <iostream>
#include <optional>
#include <stdexcept>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "bench/conductors.h"
#include "bench/fastcap2.h"
#include "client/io/read.h"
#include "tests/support/shared_files.h"

namespace layerpot::bench {
namespace {

using Matrix = std::vector<double>;

// FastCap2's fastest settings that keep every entry within 5e-4, from a search over 5 to 10 cells
// across a bar, powers from 2.5 to 3.5, middle cells from 0.5 to 1, orders from 2 to 4, depths from
// 3 to 5 and tolerances from 1e-3 to 3e-2. They flatter it: the panels alone are 3e-3 too low, and
// the expansions as much too high, so that either setting misses on the other bus.
constexpr FastCapSettings kBestForBus2 = {
    .grading = {.cells = 5, .power = 3, .width = 1, .middle = 0.85}, .order = 2, .depth = 4};
constexpr FastCapSettings kBestForBus4 = {
    .grading = {.cells = 5, .power = 3, .width = 1, .middle = 0.7}, .order = 2, .depth = 4};
// The fastest of that search at a higher order that serve both buses.
constexpr FastCapSettings kSteadyForBuses = {
    .grading = {.cells = 7, .power = 3, .width = 1, .middle = 0.5}, .order = 3, .depth = 4};
// Its fastest within 1e-3. No setting reaches 5e-4 on these triangles.
constexpr FastCapSettings kBestForSpot = {.order = 1, .depth = 6, .tolerance = 3e-2};

// Short runs are repeated, since a busy machine disturbs them most.
constexpr int kShortRepeats = 5;

struct Capacitance {
  Usage usage;
  Matrix matrix;
};

// The run with the least processor time.
Capacitance RunCapacitance(const std::string& path, std::vector<std::string> flags, int repeats = 1,
                           int threads = 1) {
  const Scratch scratch;
  flags.insert(flags.begin(),
               {"capacitance", path, "-o", "c.npy", "--threads", absl::StrCat(threads)});
  Usage best = {.processor_seconds = HUGE_VAL};
  for (int i = 0; i < repeats; ++i) {
    const Usage usage = scratch.Measure(LAYERPOT_CLI, flags);
    if (usage.processor_seconds < best.processor_seconds) best = usage;
  }
  return {best, io::ReadNpy(scratch.PathOf("c.npy")).value().values};
}

std::size_t RowsOf(const Matrix& matrix) { return std::lround(std::sqrt(matrix.size())); }

double ErrorOf(const Matrix& matrix, const Matrix& reference) {
  const std::size_t rows = RowsOf(reference);
  double error = 0;
  for (std::size_t i = 0; i < reference.size(); ++i)
    error =
        std::max(error, std::abs(matrix.at(i) - reference[i]) / reference[i / rows * (rows + 1)]);
  return error;
}

std::optional<std::string> SharedOrSkip(const std::string& name) {
  std::optional<std::string> path = testing::SharedMesh(name);
  if (!path)
    std::cerr << "layerpot-bench: skipping " << name << ", which is not in the shared folder\n";
  return path;
}

std::optional<Peer> FastCapPeer(const Programs& programs, const std::string& path,
                                const FastCapSettings& settings, const Matrix& reference) {
  if (programs.fastcap2.empty()) return std::nullopt;
  const FastCapResult result = RunFastCap2(programs.fastcap2, path, settings, kShortRepeats);
  return Peer{absl::StrFormat("FastCap2 on %d panels, order %d (error %.1e)", result.panels,
                              settings.order, ErrorOf(result.matrix, reference)),
              result.seconds};
}

Row TimedRow(std::string workload, const std::string& path, const std::vector<std::string>& flags,
             const Matrix& reference, std::optional<Peer> peer) {
  const Capacitance own = RunCapacitance(path, flags, kShortRepeats);
  return {std::move(workload), own.usage.processor_seconds, std::move(peer),
          absl::StrFormat("%.1e", ErrorOf(own.matrix, reference))};
}

// For a small and a large file, the time and the memory for each conductor.
void AddGrowth(const std::string& workload, const std::string& extension,
               const std::array<std::string, 2>& texts, Rows& rows) {
  const Scratch scratch;
  std::array<std::string, 2> sizes;
  std::array<Usage, 2> each;
  for (std::size_t i = 0; i < 2; ++i) {
    const std::string path = scratch.PathOf("mesh" + extension);
    scratch.Write("mesh" + extension, texts[i]);
    const Capacitance run = RunCapacitance(path, {"--tol", "1e-3"});
    const std::size_t conductors = RowsOf(run.matrix);
    sizes[i] = absl::StrCat(io::ReadMesh(path).value().corner_counts.size(), " faces");
    if (conductors > 1) absl::StrAppend(&sizes[i], " in ", conductors, " conductors");
    each[i] = {.processor_seconds = run.usage.processor_seconds / conductors,
               .peak_gibibytes = run.usage.peak_gibibytes / conductors};
  }
  const std::string name = absl::StrCat(workload, ", ", sizes[1], ", 1e-3: ");
  rows.push_back({name + "time a conductor", each[1].processor_seconds,
                  Peer{sizes[0], each[0].processor_seconds}});
  rows.push_back({.workload = name + "peak memory a conductor",
                  .amount = each[1].peak_gibibytes,
                  .peer = Peer{sizes[0], each[0].peak_gibibytes},
                  .unit = Row::Unit::kGibibytes});
}

void PrintMatrix(const std::string& title, const Matrix& matrix) {
  std::cerr << title << "\n";
  for (std::size_t i = 0; i < matrix.size(); ++i)
    std::cerr << absl::StrFormat("%13.5e%s", matrix[i], (i + 1) % RowsOf(matrix) == 0 ? "\n" : "");
}

// FastCap2 with each panel cut into 2, 4 and 8 a side, and the limit of the geometric series that
// the two steps begin. The peer's amount is how far that limit is from the finest. The limit is
// no better than that: on 1x1bus.lst the steps are not yet geometric, and it overshoots by 4%.
std::pair<Matrix, Peer> ConvergeFastCap2(const std::string& python, const std::string& path,
                                         double power) {
  std::vector<FastCapResult> runs;
  for (const int cells : {2, 4, 8}) {
    runs.push_back(RunFastCap2(
        python, path, {.grading = {.cells = cells, .power = power}, .order = 4, .tolerance = 1e-4},
        1));
    PrintMatrix(absl::StrCat("FastCap2 on ", runs.back().panels, " panels:"), runs.back().matrix);
  }
  const double ratio =
      ErrorOf(runs[1].matrix, runs[2].matrix) / ErrorOf(runs[0].matrix, runs[1].matrix);
  Matrix limit = runs[2].matrix;
  for (std::size_t i = 0; i < limit.size(); ++i)
    limit[i] += (limit[i] - runs[1].matrix[i]) * ratio / (1 - ratio);
  PrintMatrix("its limit:", limit);
  return {limit, Peer{absl::StrCat("FastCap2 on ", runs[2].panels, " panels"),
                      ErrorOf(runs[2].matrix, limit)}};
}

}  // namespace

// FastCap2's times leave out the start of Python. Ours include that of the command, which is shown.
Rows BenchBuses(const Programs& programs) {
  const Scratch least;
  least.Write("plate.qui",
              "0\n" + PanelLines("a", {{0, 0, 0}, {1, 0, 0}, {1, 1, 0}, {0, 1, 0}}, {}));
  Rows rows = {{"one panel, 1e-2: the start of the command and its server",
                RunCapacitance(least.PathOf("plate.qui"), {"--tol", "1e-2"}, kShortRepeats)
                    .usage.processor_seconds}};
  for (const auto& [name, settings] :
       {std::pair("bus2", kBestForBus2), std::pair("bus4", kBestForBus4)}) {
    const std::string path = absl::StrCat(LAYERPOT_SOURCE_DIR "/tests/cases/", name, ".qui");
    const Matrix reference = RunCapacitance(path, {"--tol", "1e-6"}).matrix;
    const std::optional<Peer> best = FastCapPeer(programs, path, settings, reference);
    const std::vector<std::string> loose = {"--tol", "1e-3"};
    rows.push_back(TimedRow(absl::StrCat(name, ", 1e-3"), path, loose, reference, best));
    if (const auto steady = FastCapPeer(programs, path, kSteadyForBuses, reference)) {
      rows.push_back(rows.back());
      rows.back().workload += ", against one setting for both buses";
      rows.back().peer = steady;
    }
    rows.push_back(TimedRow(absl::StrCat(name, ", by default"), path, {}, reference, best));
    const Scratch scratch;
    WriteFastCapList(path, settings.grading, scratch);
    rows.push_back(TimedRow(absl::StrCat(name, " on FastCap2's panels, 1e-3"),
                            scratch.PathOf(kFastCapList), loose, reference, best));
  }
  return rows;
}

Rows BenchSpot(const Programs& programs) {
  const std::optional<std::string> path = SharedOrSkip("spot_triangulated.obj");
  if (!path) return {};
  const Matrix reference = RunCapacitance(*path, {}).matrix;
  return {TimedRow("spot_triangulated.obj, 1e-3", *path, {"--tol", "1e-3"}, reference,
                   FastCapPeer(programs, *path, kBestForSpot, reference))};
}

Rows BenchSharedMeshes(const Programs& /*programs*/) {
  Rows rows;
  for (const char* name :
       {"1bpi.vert", "bunny.off", "cow_new.msh", "featuretype.STL", "featuretype.ply",
        "gmsh_test1.msh", "lens_r00_gmshv4.msh", "multibody.stl", "spot_control_mesh.obj",
        "spot_quadrangulated.obj", "spot_triangulated.obj", "1x1bus.lst", "coated_sph.lst",
        "cap_inverter_200nm.qui"}) {
    if (const std::optional<std::string> path = SharedOrSkip(name)) {
      rows.push_back({absl::StrCat(name, ", by default on two threads"),
                      RunCapacitance(*path, {}, /*repeats=*/1, /*threads=*/2).usage.wall_seconds});
    }
  }
  return rows;
}

Rows BenchGrowth(const Programs& /*programs*/) {
  constexpr Grading kHalfUnits = {.cells = 2, .width = 1, .middle = 0.5};
  Rows rows;
  AddGrowth("a bumpy sphere", ".obj", {BumpySphere(41), BumpySphere(130)}, rows);
  AddGrowth("a bus", ".qui", {BusCrossing(5, kHalfUnits), BusCrossing(17, kHalfUnits)}, rows);
  return rows;
}

Rows BenchConverged(const Programs& programs) {
  if (programs.fastcap2.empty()) throw std::runtime_error("converged needs --fastcap2");
  Rows rows;
  // Grading pays at sharp edges, of which the sphere has none.
  for (const auto& [name, power] : {std::pair("coated_sph.lst", 1), std::pair("1x1bus.lst", 2),
                                    std::pair("cap_inverter_200nm.qui", 2)}) {
    const std::optional<std::string> path = SharedOrSkip(name);
    if (!path) continue;
    std::cerr << name << "\n";
    const auto [limit, finest] = ConvergeFastCap2(programs.fastcap2, *path, power);
    const Matrix own = RunCapacitance(*path, {}).matrix;
    PrintMatrix("ours:", own);
    rows.push_back({.workload = absl::StrCat(name, ", from FastCap2's limit"),
                    .amount = ErrorOf(own, limit),
                    .peer = finest,
                    .unit = Row::Unit::kError});
  }
  return rows;
}

}  // namespace layerpot::bench
