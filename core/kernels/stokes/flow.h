// A flow at one point.

#ifndef CORE_KERNELS_STOKES_FLOW_H_
#define CORE_KERNELS_STOKES_FLOW_H_

#include <array>
#include <span>

#include "core/math/jet.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// The Jets of one flow in a kernel's sums, and the harmonic functions that stand for it.
inline constexpr int kFlowSize = 4;

struct Flow {
  // Adds a b^T to the gradient.
  void AddDyad(const Vec3& a, const Vec3& b) {
    for (int i = 0; i < 3; ++i) gradient[i] += a[i] * b;
  }
  void AddSymmetric(const Symmetric3& a) {
    gradient[0] += {a.xx, a.xy, a.xz};
    gradient[1] += {a.xy, a.yy, a.yz};
    gradient[2] += {a.xz, a.yz, a.zz};
  }

  // From coordinates along `frame`, with `length` as their unit.
  Flow ToGlobal(const Frame& frame, double length) const {
    Flow global{frame.ToGlobal(velocity), pressure / length};
    global.AddDyad(frame.e1, 1 / length * frame.ToGlobal(gradient[0]));
    global.AddDyad(frame.e2, 1 / length * frame.ToGlobal(gradient[1]));
    global.AddDyad(frame.e3, 1 / length * frame.ToGlobal(gradient[2]));
    return global;
  }

  // Adds it to flow `index` of `sums`.
  void AddTo(std::span<Jet> sums, std::size_t index) const {
    for (int i = 0; i < 3; ++i) {
      sums[kFlowSize * index + i].value += velocity[i];
      sums[kFlowSize * index + i].gradient += gradient[i];
    }
    sums[kFlowSize * index + 3].value += pressure;
  }

  Vec3 velocity = {};
  double pressure = 0;
  // Of each component of the velocity.
  std::array<Vec3, 3> gradient = {};
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_STOKES_FLOW_H_
