// Finds which sides of patches are meant to meet.
//
// Mesh faces meet where they share vertices. Other sides meet where they run along the same curve,
// end to end, with a gap that interpolation error or rounding explains. Closeness alone joins
// nothing: each side takes only its best match, and a gap that is not rounding never folds a
// surface back on itself, so two bodies a hair apart stay apart.

#ifndef CORE_GEOMETRY_SEAMS_H_
#define CORE_GEOMETRY_SEAMS_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <vector>

#include "core/geometry/patch_set.h"
#include "core/math/disjoint_sets.h"

namespace layerpot::core {

struct SideRef {
  std::uint32_t patch = 0;
  int side = 0;

  // Corner k of a patch, where its side k starts, has the number 4 * patch + k.
  std::size_t start_corner() const { return 4 * std::size_t{patch} + side; }
  std::size_t end_corner() const { return 4 * std::size_t{patch} + (side + 1) % 4; }
};

// Every side of every patch belongs to one seam. The seam's parameter is that of side `a`.
struct Seam {
  enum class Kind {
    kOpposed,    // `b` runs against `a`, as on a consistently wound surface
    kAligned,    // `b` runs with `a`
    kOpen,       // `a` meets nothing
    kCollapsed,  // `a` is a single point
  };
  Kind kind = Kind::kOpen;
  SideRef a;
  SideRef b;

  bool has_two_sides() const { return kind == Kind::kOpposed || kind == Kind::kAligned; }
};

std::vector<Seam> FindSeams(const PatchSet& set);

// The sets of corners that are one vertex, through the seams that `joined` marks.
DisjointSets JoinCorners(std::size_t patch_count, const std::vector<Seam>& seams,
                         const std::vector<bool>& joined);

// The function of side `b`, in the parameter of the seam.
template <typename T>
Series1<T> TraceOfB(const Seam& seam, const Series2<T>& series) {
  Series1<T> trace = Trace(series, seam.b.side);
  return seam.kind == Seam::Kind::kOpposed ? Reversed(std::move(trace)) : trace;
}

}  // namespace layerpot::core

#endif  // CORE_GEOMETRY_SEAMS_H_
