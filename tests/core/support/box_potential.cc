#include "tests/core/support/box_potential.h"

#include <cmath>
#include <numbers>

namespace layerpot::testing {
namespace {

// a + r without cancellation, where r^2 = a^2 + rest.
long double Sum(long double a, long double r, long double rest) {
  return a > 0 ? a + r : rest / (r - a);
}

}  // namespace

std::array<core::Jet, 6> BoxFacePotentials(const core::Vec3& low, const core::Vec3& high,
                                           const core::Vec3& target) {
  const auto offset = [&](int axis, int upper) {
    return static_cast<long double>(target[axis]) - (upper != 0 ? high : low)[axis];
  };
  std::array<core::Jet, 6> faces;
  for (int face = 0; face < 6; ++face) {
    const std::array<int, 3> axes = {(face / 2 + 1) % 3, (face / 2 + 2) % 3, face / 2};
    const long double z = offset(axes[2], face % 2);
    long double value = 0;
    std::array<long double, 3> gradient = {};
    std::array<std::array<long double, 3>, 3> second = {};
    for (int corner = 0; corner < 4; ++corner) {
      const long double x = offset(axes[0], corner % 2);
      const long double y = offset(axes[1], corner / 2);
      const long double r = std::sqrt(x * x + y * y + z * z);
      const long double sign =
          (corner == 0 || corner == 3 ? 1 : -1) / (4 * std::numbers::pi_v<long double>);
      const long double past_x = Sum(x, r, y * y + z * z);
      const long double past_y = Sum(y, r, x * x + z * z);
      const std::array<long double, 3> terms = {std::log(past_y), std::log(past_x),
                                                -std::atan(x * y / (z * r))};
      value += sign * (x * terms[0] + y * terms[1] + z * terms[2]);
      for (int k = 0; k < 3; ++k) gradient[k] += sign * terms[k];
      const std::array<std::array<long double, 3>, 3> slopes = {
          {{x / past_y, 1, z / past_y},
           {1, y / past_x, z / past_x},
           {z / past_y, z / past_x, -x / past_y - y / past_x}}};
      for (int k = 0; k < 9; ++k)
        second[axes[k / 3]][axes[k % 3]] += sign * slopes[k / 3][k % 3] / r;
    }
    faces[face].value = static_cast<double>(value);
    for (int k = 0; k < 3; ++k) faces[face].gradient[axes[k]] = static_cast<double>(gradient[k]);
    const auto entry = [&](int a, int b) { return static_cast<double>(second[a][b]); };
    faces[face].hessian = {entry(0, 0), entry(0, 1), entry(0, 2),
                           entry(1, 1), entry(1, 2), entry(2, 2)};
  }
  return faces;
}

}  // namespace layerpot::testing
