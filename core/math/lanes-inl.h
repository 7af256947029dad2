// Vectors in space, one a lane, for Highway kernels. Include it after <hwy/highway.h>: like
// Highway's own headers, it is compiled once for each instruction set.

#if defined(CORE_MATH_LANES_INL_H_) == defined(HWY_TARGET_TOGGLE)
#ifdef CORE_MATH_LANES_INL_H_
#undef CORE_MATH_LANES_INL_H_
#else
#define CORE_MATH_LANES_INL_H_
#endif

#include <hwy/highway.h>

#include <array>

#include "core/math/jet.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

namespace hn = hwy::HWY_NAMESPACE;

using Tag = hn::CappedTag<double, kMaxLanes>;
using Lanes = hn::Vec<Tag>;
inline constexpr int kLanes = static_cast<int>(hn::MaxLanes(Tag()));

struct Lanes3 {
  Lanes x, y, z;
};

// The x, y and z of many vectors, as three arrays.
using Columns = std::array<const double*, 3>;

HWY_INLINE Lanes3 Broadcast(const Vec3& a) {
  return {hn::Set(Tag(), a.x), hn::Set(Tag(), a.y), hn::Set(Tag(), a.z)};
}

HWY_INLINE Lanes3 Load3(const Columns& columns, int i) {
  return {hn::LoadU(Tag(), columns[0] + i), hn::LoadU(Tag(), columns[1] + i),
          hn::LoadU(Tag(), columns[2] + i)};
}

// Writes to three consecutive rows.
HWY_INLINE void Store3(const Lanes3& a, Matrix& matrix, int row, int i) {
  hn::StoreU(a.x, Tag(), matrix[row] + i);
  hn::StoreU(a.y, Tag(), matrix[row + 1] + i);
  hn::StoreU(a.z, Tag(), matrix[row + 2] + i);
}

HWY_INLINE Columns Rows3(const Matrix& matrix, int row) {
  return {matrix[row], matrix[row + 1], matrix[row + 2]};
}

HWY_INLINE Lanes3 Add(const Lanes3& a, const Lanes3& b) {
  return {hn::Add(a.x, b.x), hn::Add(a.y, b.y), hn::Add(a.z, b.z)};
}

HWY_INLINE Lanes3 Sub(const Lanes3& a, const Lanes3& b) {
  return {hn::Sub(a.x, b.x), hn::Sub(a.y, b.y), hn::Sub(a.z, b.z)};
}

HWY_INLINE Lanes3 Mul(Lanes a, const Lanes3& b) {
  return {hn::Mul(a, b.x), hn::Mul(a, b.y), hn::Mul(a, b.z)};
}

// a b + c
HWY_INLINE Lanes3 MulAdd(Lanes a, const Lanes3& b, const Lanes3& c) {
  return {hn::MulAdd(a, b.x, c.x), hn::MulAdd(a, b.y, c.y), hn::MulAdd(a, b.z, c.z)};
}

// c - a b
HWY_INLINE Lanes3 NegMulAdd(Lanes a, const Lanes3& b, const Lanes3& c) {
  return {hn::NegMulAdd(a, b.x, c.x), hn::NegMulAdd(a, b.y, c.y), hn::NegMulAdd(a, b.z, c.z)};
}

HWY_INLINE Lanes Dot(const Lanes3& a, const Lanes3& b) {
  return hn::MulAdd(a.x, b.x, hn::MulAdd(a.y, b.y, hn::Mul(a.z, b.z)));
}

HWY_INLINE Lanes3 Cross(const Lanes3& a, const Lanes3& b) {
  return {hn::NegMulAdd(a.z, b.y, hn::Mul(a.y, b.z)), hn::NegMulAdd(a.x, b.z, hn::Mul(a.z, b.x)),
          hn::NegMulAdd(a.y, b.x, hn::Mul(a.x, b.y))};
}

// Sums the symmetric parts of outer products, as Outer does.
class OuterSum {
 public:
  HWY_INLINE OuterSum() : diagonal_(Broadcast({})), twice_off_(Broadcast({})) {}

  HWY_INLINE void Add(const Lanes3& a, const Lanes3& b) {
    diagonal_ = {hn::MulAdd(a.x, b.x, diagonal_.x), hn::MulAdd(a.y, b.y, diagonal_.y),
                 hn::MulAdd(a.z, b.z, diagonal_.z)};
    twice_off_ = {hn::MulAdd(a.x, b.y, hn::MulAdd(a.y, b.x, twice_off_.x)),
                  hn::MulAdd(a.x, b.z, hn::MulAdd(a.z, b.x, twice_off_.y)),
                  hn::MulAdd(a.y, b.z, hn::MulAdd(a.z, b.y, twice_off_.z))};
  }

  // Writes `factor` times the sum to six consecutive rows, in the order of Symmetric3.
  HWY_INLINE void Store(Lanes factor, Matrix& matrix, int row, int i) const {
    const Lanes3 diagonal = Mul(factor, diagonal_);
    const Lanes3 off = Mul(hn::Mul(factor, hn::Set(Tag(), 0.5)), twice_off_);
    Store3({diagonal.x, off.x, off.y}, matrix, row, i);
    Store3({diagonal.y, off.z, diagonal.z}, matrix, row + 3, i);
  }

  // The sum over the lanes.
  HWY_INLINE Symmetric3 Total() const;

 private:
  Lanes3 diagonal_;
  // xy, xz and yz.
  Lanes3 twice_off_;
};

// The sum over the lanes.
HWY_INLINE double Total(Lanes a) { return hn::GetLane(hn::SumOfLanes(Tag(), a)); }
HWY_INLINE Vec3 Total(const Lanes3& a) { return {Total(a.x), Total(a.y), Total(a.z)}; }

HWY_INLINE Symmetric3 OuterSum::Total() const {
  const Vec3 diagonal = HWY_NAMESPACE::Total(diagonal_);
  const Vec3 off = 0.5 * HWY_NAMESPACE::Total(twice_off_);
  return {diagonal.x, off.x, off.y, diagonal.y, off.z, diagonal.z};
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
