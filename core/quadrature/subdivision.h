// Halving a square of parameters until each part is easy.

#ifndef CORE_QUADRATURE_SUBDIVISION_H_
#define CORE_QUADRATURE_SUBDIVISION_H_

#include <cmath>

#include "core/quadrature/series.h"

namespace layerpot::core {

// Calls serve(part), and if that returns false, does the same for the part's two halves, lower
// first. half(part, upper) makes one. Any limit on depth or work is for `serve` to keep.
template <typename Part, typename Serve, typename MakeHalf>
void Subdivide(Part part, const Serve& serve, const MakeHalf& half) {
  if (serve(part)) return;
  for (const bool upper : {false, true}) Subdivide(half(part, upper), serve, half);
}

// Where a part lies in the square of the whole.
struct SubSquare {
  Uv middle = {0, 0};
  Uv half = {1, 1};

  // Between the part's own square and that of the whole.
  Uv ToWhole(Uv at) const { return {middle.u + half.u * at.u, middle.v + half.v * at.v}; }
  Uv FromWhole(Uv at) const { return {(at.u - middle.u) / half.u, (at.v - middle.v) / half.v}; }

  SubSquare Half(Axis axis, bool upper) const {
    const double side = upper ? 0.5 : -0.5;
    return axis == Axis::kU ? SubSquare{ToWhole({side, 0}), {half.u / 2, half.v}}
                            : SubSquare{ToWhole({0, side}), {half.u, half.v / 2}};
  }

  bool Touches(const SubSquare& other) const {
    return std::abs(middle.u - other.middle.u) <= half.u + other.half.u &&
           std::abs(middle.v - other.middle.v) <= half.v + other.half.v;
  }
};

}  // namespace layerpot::core

#endif  // CORE_QUADRATURE_SUBDIVISION_H_
