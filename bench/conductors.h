// Makes the conductors of the capacitance benchmarks, and cuts panels finer.

#ifndef BENCH_CONDUCTORS_H_
#define BENCH_CONDUCTORS_H_

#include <cmath>
#include <string>
#include <vector>

#include "client/io/point.h"

namespace layerpot::bench {

// Its three or four corners.
using Polygon = std::vector<io::Point>;

// How a quadrilateral is cut. The cuts across a side close in on its ends as a power.
struct Grading {
  // Across a side that is no longer than `width`.
  int cells = 1;
  double power = 1;
  // A longer side has the same cuts at its ends, and between them cells of about the size `middle`.
  double width = HUGE_VAL;
  double middle = 1;
};

// The lines of a FastCap panel file for a polygon. A triangle that is to be cut is taken as three
// quadrilaterals, with half as many cells.
std::string PanelLines(const std::string& name, const Polygon& corners, const Grading& grading);

// The panel file of two layers of `bars` bars that cross, with a section of 1 by 1 and gaps of 1.
std::string BusCrossing(int bars, const Grading& grading);

// The OBJ file of a unit sphere with bumps of two sizes and jittered vertices, as from a scanner.
// It has 12 `cells`^2 triangles.
std::string BumpySphere(int cells);

}  // namespace layerpot::bench

#endif  // BENCH_CONDUCTORS_H_
