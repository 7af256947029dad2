// The panels that are flat triangles with linear densities: the usual mesh, with a value at each
// vertex or on each face. Each is kept in a frame of its own, and a block holds a vector of them.

#ifndef CORE_KERNELS_LAPLACE_FLAT_LINEAR_TRIANGLES_H_
#define CORE_KERNELS_LAPLACE_FLAT_LINEAR_TRIANGLES_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "core/kernels/closed_forms.h"
#include "core/math/matrix.h"

namespace layerpot::core {

class LinearTriangles final : public ClosedForms {
 public:
  // The rows of a block, each with an entry for each of kMaxLanes triangles.
  enum Row {
    // Three rows each: the cell's centre, and the frame, whose third axis is the normal.
    kCenter = 0,
    kAxes = 3,
    // Of the plane above the centre.
    kHeight = 12,
    // In the frame: x and y of each corner, then of the unit tangent of the side that starts there.
    kCorners = 13,
    kTangents = 19,
    kLengths = 25,
    kTwiceArea = 28,
    // How far rounding may seem to move a side or the plane.
    kBlur = 29,
    // The square of the least distance from a side at which that keeps the allowance.
    kClearance = 30,
    // For each field, sigma and then mu, over 4 pi: the value at the centre, and two slopes.
    kDensities = 31,
  };
  static constexpr int kRowsPerField = 6;

  // `body` holds the surface, which has so many `panels`.
  LinearTriangles(const Sphere& body, std::size_t panels, int fields, const Allowance& allowance);

  bool Qualifies(const Cell& cell, std::span<const Layers> fields) const override;
  void Resize(int count) override;
  void Set(int index, std::size_t panel, const Cell& cell, std::span<const Layers> fields) override;
  std::unique_ptr<ClosedFormSum> MakeSum() const override;
  int SourcesEach() const override;
  std::size_t memory_bytes() const override {
    return blocks_.size() * sizeof(double) + indices_.size() * sizeof(int);
  }

  int field_count() const { return fields_; }
  int derivatives() const { return allowance_.derivatives(); }
  // Negative for a panel that is not among the triangles.
  int IndexOf(std::uint32_t panel) const { return indices_.empty() ? -1 : indices_[panel]; }
  const double* block(int number) const { return &blocks_[number * block_size_]; }

  // Relative to `origin`.
  std::array<Vec3, 3> Corners(int index, const Vec3& origin) const;
  // Its length is twice the area.
  Vec3 AreaNormal(int index) const;
  // sigma and mu at a corner, over 4 pi.
  std::array<double, 2> Densities(int index, int field, int corner) const;

 private:
  std::size_t Place(int index, int row) const {
    return index / kMaxLanes * block_size_ + row * kMaxLanes + index % kMaxLanes;
  }
  double At(int index, int row) const { return blocks_[Place(index, row)]; }
  Vec3 VectorAt(int index, int row) const {
    return {At(index, row), At(index, row + 1), At(index, row + 2)};
  }

  double farthest_;
  std::size_t panels_;
  int fields_;
  Allowance allowance_;
  std::size_t block_size_;
  AlignedDoubles blocks_;
  std::vector<int> indices_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAPLACE_FLAT_LINEAR_TRIANGLES_H_
