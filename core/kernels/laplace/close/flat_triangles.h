// Closed forms for flat triangles with constant densities: the usual mesh with one value a face.
//
// With a and b the offsets from the target to the ends of a side, m its outward normal in the
// plane, Omega the signed solid angle and h the target's height,
//
//   4 pi S[1]      = sum of (m . a) L - h Omega,
//   4 pi D[1]      = Omega,
//   4 pi grad S[1] = -sum of m L - n Omega,
//   4 pi grad D[1] = -sum of (a x b) w,            w = (|a| + |b|) / (|a| |b| q),
//
// where q = |a| |b| + a . b and L = log((|a| + |b| + |b - a|)^2 / (2 q)). Second derivatives follow
// from the gradients of L, Omega and w. Like a smooth rule, these hold the triangle's own vortex
// line, so they lose digits next to a side. There the reduction takes over.

#ifndef CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_
#define CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <vector>

#include "core/geometry/cell.h"
#include "core/kernels/layers.h"
#include "core/math/jet.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The panels of a surface that have closed forms. Thread-safe once it is filled.
class FlatTriangles {
 public:
  FlatTriangles(std::size_t panels, std::size_t fields) : panels_(panels), fields_(fields) {}

  static bool Qualifies(const Cell& cell, std::span<const Layers> fields);
  // For a panel that qualifies.
  void Insert(std::size_t panel, const Cell& cell, std::span<const Layers> fields,
              const Allowance& allowance);

  // Where a column of the table has its results. A layer's value is followed by its gradient.
  static constexpr int kSlp = 0;
  static constexpr int kDlp = 4;
  // The squared distance from the nearest side, or 0 if the target may be on the triangle.
  static constexpr int kClearance = 8;
  static constexpr int kSlpHessian = 9;
  static constexpr int kDlpHessian = 15;
  static constexpr int kRows = 21;

  // Storage that one thread reuses from target to target.
  struct Workspace {
    std::vector<std::uint32_t> taken;
    // A column for each of them. Its first nine rows come in as the three corners' offsets.
    Matrix table;
  };

  // Adds to `sums` those of `panels` whose closed forms keep the allowance at `target`, and appends
  // the others to `rest`.
  void AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels, int derivatives,
             Workspace& workspace, std::span<Jet> sums, std::vector<std::uint32_t>& rest) const;

  // Fills the first `count` columns of such a table.
  static void Integrate(Matrix& table, int count, bool hessians);

  bool empty() const { return triangles_.empty(); }
  std::size_t memory_bytes() const {
    return triangles_.size() * sizeof(Triangle) + densities_.size() * sizeof(densities_[0]);
  }

 private:
  struct Triangle {
    std::array<Vec3, 3> corners;
    // The square of the least distance from a side. 0 for a panel without closed forms.
    double clearance = 0;
  };

  std::size_t panels_;
  std::size_t fields_;
  std::vector<Triangle> triangles_;
  // sigma and mu, by panel and field.
  std::vector<std::array<double, 2>> densities_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_CLOSE_FLAT_TRIANGLES_H_
