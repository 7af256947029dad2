// Times FMM3D's plain sum, which makes no close correction. Each gives nothing if `python` is
// empty.

#ifndef BENCH_FMM3D_H_
#define BENCH_FMM3D_H_

#include <optional>
#include <span>
#include <string>

#include "bench/report.h"
#include "layerpot/client.h"

namespace layerpot::bench {

// For the field of GreenDensities, with gradients. The peer's name has its largest error.
std::optional<Peer> TimeFmm3d(const std::string& python, const Nodes& nodes,
                              std::span<const double> targets);

// For the velocity and the pressure of a Stokeslet and a stresslet at each node.
std::optional<Peer> TimeStokesFmm3d(const std::string& python, const Nodes& nodes,
                                    std::span<const double> targets);

// For the double layer of `mu` at the nodes themselves, as in an iteration of a solver.
std::optional<Peer> TimeFmm3dAtNodes(const std::string& python, const Nodes& nodes,
                                     std::span<const double> mu);

}  // namespace layerpot::bench

#endif  // BENCH_FMM3D_H_
