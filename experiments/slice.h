// Targets outside the paper's surfaces, in a plane through the z axis and at known distances.

#ifndef EXPERIMENTS_SLICE_H_
#define EXPERIMENTS_SLICE_H_

#include <array>
#include <cstddef>
#include <string>
#include <vector>

namespace layerpot::experiments {

// Errors grow towards the surface, so a band is sampled at its near end and once inside it.
struct Band {
  const char* name;
  std::array<double, 2> distances;
};

inline constexpr std::array<Band, 5> kBands = {{{"d ≥ 0.1", {0.1, 0.2}},
                                                {"0.035 to 0.1", {0.035, 0.06}},
                                                {"0.01 to 0.035", {0.01, 0.02}},
                                                {"0.001 to 0.01", {0.001, 0.003}},
                                                {"1e-8 to 0.001", {1e-8, 1e-5}}}};

std::vector<std::string> BandNames();

enum class SlicedBody { kCruller, kCushion };

// Points of shape (n, 3), a band after another, with `count` at each distance. They go once round
// the section in the half plane at `azimuth`. Distances are in space, from the analytic surface.
std::vector<double> SliceTargets(SlicedBody body, double azimuth, int count);

// The largest of `errors` in each band. It has one for each target of SliceTargets.
std::vector<double> WorstByBand(const std::vector<double>& errors);

}  // namespace layerpot::experiments

#endif  // EXPERIMENTS_SLICE_H_
