#include "bench/fmm3d.h"

#include <sstream>

#include "absl/strings/str_format.h"
#include "bench/harness.h"
#include "bench/problem.h"

namespace layerpot::bench {
namespace {

void SaveSources(const Nodes& nodes, std::span<const double> mu, const Scratch& scratch) {
  scratch.Save("points.npy", nodes.points, 3);
  scratch.Save("normals.npy", nodes.normals, 3);
  scratch.Save("weights.npy", nodes.weights, 1);
  scratch.Save("mu.npy", mu, 1);
}

}  // namespace

std::optional<Peer> TimeFmm3d(const std::string& python, const Nodes& nodes,
                              std::span<const double> targets) {
  if (python.empty()) return std::nullopt;
  const GreenDensities densities(nodes, 0);
  const Scratch scratch;
  SaveSources(nodes, densities.mu, scratch);
  scratch.Save("sigma.npy", densities.sigma, 1);
  scratch.Save("targets.npy", targets, 3);
  scratch.Save("exact.npy", ExactField(targets, 0), 4);
  double seconds = 0;
  double error = 0;
  std::istringstream(scratch.Run(python, {LAYERPOT_FMM3D_SCRIPT})) >> seconds >> error;
  return Peer{absl::StrFormat("FMM3D (error %.0e)", error), seconds};
}

std::optional<Peer> TimeStokesFmm3d(const std::string& python, const Nodes& nodes,
                                    std::span<const double> targets) {
  if (python.empty()) return std::nullopt;
  const Scratch scratch;
  SaveSources(nodes, GreenDensities(nodes, 0).mu, scratch);
  scratch.Save("targets.npy", targets, 3);
  return Peer{"stfmm3d", std::stod(scratch.Run(python, {LAYERPOT_FMM3D_SCRIPT, "--stokes"}))};
}

std::optional<Peer> TimeFmm3dAtNodes(const std::string& python, const Nodes& nodes,
                                     std::span<const double> mu) {
  if (python.empty()) return std::nullopt;
  const Scratch scratch;
  SaveSources(nodes, mu, scratch);
  return Peer{"an FMM3D call on the nodes",
              std::stod(scratch.Run(python, {LAYERPOT_FMM3D_SCRIPT, "--at-nodes"}))};
}

}  // namespace layerpot::bench
