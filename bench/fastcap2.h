// Runs FastCap2, which has one charge density a panel, on panels that are cut for it.

#ifndef BENCH_FASTCAP2_H_
#define BENCH_FASTCAP2_H_

#include <cstddef>
#include <string>
#include <vector>

#include "bench/conductors.h"
#include "bench/harness.h"

namespace layerpot::bench {

struct FastCapSettings {
  Grading grading = {};
  // Of its expansions and its tree, where -1 leaves the depth to it, and of its iteration.
  int order = 2;
  int depth = -1;
  double tolerance = 1e-2;
};

// The list that WriteFastCapList writes.
inline constexpr char kFastCapList[] = "cut.lst";

// Cuts the panels of any mesh file, and keeps its conductors, media and interfaces. A mesh that
// has no conductors is one. Returns the number of panels.
std::size_t WriteFastCapList(const std::string& path, const Grading& grading,
                             const Scratch& scratch);

struct FastCapResult {
  std::size_t panels = 0;
  // Of the processor, from the file to the matrix, without Python's start.
  double seconds = 0;
  // Row-major, for a vacuum permittivity of 1.
  std::vector<double> matrix = {};
};

// Gives the best time of `repeats`.
FastCapResult RunFastCap2(const std::string& python, const std::string& path,
                          const FastCapSettings& settings, int repeats);

}  // namespace layerpot::bench

#endif  // BENCH_FASTCAP2_H_
