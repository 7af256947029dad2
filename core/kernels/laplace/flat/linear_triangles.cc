#include "core/kernels/laplace/flat/linear_triangles.h"

#include <algorithm>
#include <cmath>

#include "core/kernels/laplace/flat/triangle_sum.h"

namespace layerpot::core {
namespace {

// Beside a side, rounding seems to move it by this part of the radius, times the triangle's aspect.
constexpr double kNearRounding = 5e-15;
// From afar, the three sides' terms cancel, and leave this part of the density's size.
constexpr double kFarRounding = 5e-17;
// The part of the allowance that this may take. A target sums hundreds of triangles, whose
// roundings have any sign, and few of which are at their worst.
constexpr double kFarShare = 0.02;
// A thinner triangle would leave most of its close targets to the reduction anyway.
constexpr double kMaxAspect = 1e4;
// A density is linear if its other terms are below this: the rounding of values at many nodes.
constexpr double kLinearRounding = 1e-14;
// A triangle takes as long as this many point sources, with gradients.
constexpr int kSourcesEach = 7;

double Aspect(const Cell& cell) { return 2 * cell.radius() * cell.radius() / cell.area(); }

// A flat triangle in its frame, about the centre of its cell.
struct PlacedTriangle {
  explicit PlacedTriangle(const Cell& cell) {
    for (int k = 0; k < 3; ++k) corners[k] = ValueAt(cell.shape(), OnSide(k, -1));
    // The first side is the shortest, so these two are far from parallel even on a sliver.
    frame.e1 = Unit(corners[1] - corners[0]);
    frame.e3 = Unit(Cross(frame.e1, corners[2] - corners[0]));
    frame.e2 = Cross(frame.e3, frame.e1);
    for (Vec3& corner : corners) corner = frame.ToLocal(corner);
  }

  double TwiceArea() const { return Cross(corners[1] - corners[0], corners[2] - corners[0]).z; }

  Frame frame;
  std::array<Vec3, 3> corners;
};

// The linear part of a density on a triangle.
struct LinearPart {
  LinearPart(const Series2<double>& density, const PlacedTriangle& triangle) {
    const auto term = [&](int i, int j) {
      return i < density.nu && j < density.nv ? density(i, j) : 0;
    };
    // The side v = 1 is collapsed, so u comes only as u (1 - v).
    rest = std::abs(term(1, 0) + term(1, 1));
    for (int j = 0; j < density.nv; ++j) {
      for (int i = j < 2 ? 2 : 0; i < density.nu; ++i) rest += std::abs(density(i, j));
    }
    const double across = term(1, 0) - term(1, 1);
    const auto& [a, b, c] = triangle.corners;
    const Vec3 base = b - a;
    const Vec3 side = c - a;
    const double to_b = 2 * across;
    const double to_c = 2 * term(0, 1) + across;
    slope = (1 / triangle.TwiceArea()) *
            Vec3{to_b * side.y - to_c * base.y, to_c * base.x - to_b * side.x, 0};
    at_center = term(0, 0) - term(0, 1) - across - Dot(slope, a);
  }

  double at_center = 0;
  Vec3 slope;
  // A bound on what is left out.
  double rest = 0;
};

}  // namespace

LinearTriangles::LinearTriangles(const Sphere& body, std::size_t panels, int fields,
                                 const Allowance& allowance)
    : farthest_(kClosedFormReach * body.radius),
      panels_(panels),
      fields_(fields),
      allowance_(allowance),
      block_size_(std::size_t{kMaxLanes} * (kDensities + kRowsPerField * fields)) {}

bool LinearTriangles::Qualifies(const Cell& cell, std::span<const Layers> fields) const {
  if (cell.shape().c.size() != 4 || cell.apex() <= 0 || !(Aspect(cell) < kMaxAspect) ||
      fields[0].is_graded())
    return false;
  const PlacedTriangle triangle(cell);
  const double radius = cell.radius();
  const double limit = kFarShare * std::min({allowance_.value, allowance_.gradient * radius,
                                             allowance_.hessian * radius * radius});
  return std::ranges::all_of(fields, [&](const Layers& field) {
    const LinearPart sigma(field.sigma, triangle);
    const LinearPart mu(field.mu, triangle);
    const double size = std::abs(mu.at_center) + radius * Norm(mu.slope) +
                        radius * (std::abs(sigma.at_center) + farthest_ * Norm(sigma.slope));
    return sigma.rest + mu.rest <= std::min(kLinearRounding, limit) && kFarRounding * size <= limit;
  });
}

void LinearTriangles::Resize(int count) {
  blocks_.assign(PadToLanes(count) / kMaxLanes * block_size_, 0.0);
  indices_.assign(count > 0 ? panels_ : 0, -1);
}

void LinearTriangles::Set(int index, std::size_t panel, const Cell& cell,
                          std::span<const Layers> fields) {
  indices_[panel] = index;
  const auto put = [&](int row, std::initializer_list<double> values) {
    for (const double value : values) blocks_[Place(index, row++)] = value;
  };
  const PlacedTriangle triangle(cell);
  const auto& [e1, e2, e3] = triangle.frame;
  put(kCenter, {cell.center().x, cell.center().y, cell.center().z});
  put(kAxes, {e1.x, e1.y, e1.z, e2.x, e2.y, e2.z, e3.x, e3.y, e3.z});
  put(kHeight, {triangle.corners[0].z});
  for (int k = 0; k < 3; ++k) {
    const Vec3& corner = triangle.corners[k];
    const Vec3 side = triangle.corners[(k + 1) % 3] - corner;
    const double length = Norm(side);
    put(kCorners + 2 * k, {corner.x, corner.y});
    put(kTangents + 2 * k, {side.x / length, side.y / length});
    put(kLengths + k, {length});
  }
  put(kTwiceArea, {triangle.TwiceArea()});

  double rest = 0;
  int row = kDensities;
  for (const Layers& field : fields) {
    for (const Series2<double>* density : {&field.sigma, &field.mu}) {
      const LinearPart part(*density, triangle);
      put(row, {part.at_center / (4 * kPi), part.slope.x / (4 * kPi), part.slope.y / (4 * kPi)});
      row += kRowsPerField / 2;
      rest = std::max(rest, part.rest);
    }
  }
  // At a distance d from a side, a blur b changes the value by b / d, and each derivative takes
  // another 1 / d. What a density lacks to be linear acts in the same way.
  const double blur = (kNearRounding * Aspect(cell) + rest) * cell.radius();
  put(kBlur, {blur});
  put(kClearance, {std::max({std::pow(blur / allowance_.value, 2), blur / allowance_.gradient,
                             std::pow(blur / allowance_.hessian, 2.0 / 3)})});
}

std::unique_ptr<ClosedFormSum> LinearTriangles::MakeSum() const {
  return std::make_unique<TriangleSum>(*this);
}

int LinearTriangles::SourcesEach() const { return kSourcesEach; }

std::array<Vec3, 3> LinearTriangles::Corners(int index, const Vec3& origin) const {
  const Frame frame{VectorAt(index, kAxes), VectorAt(index, kAxes + 3), VectorAt(index, kAxes + 6)};
  std::array<Vec3, 3> corners;
  for (int k = 0; k < 3; ++k) {
    corners[k] = (VectorAt(index, kCenter) - origin) +
                 frame.ToGlobal({At(index, kCorners + 2 * k), At(index, kCorners + 2 * k + 1),
                                 At(index, kHeight)});
  }
  return corners;
}

Vec3 LinearTriangles::AreaNormal(int index) const {
  return At(index, kTwiceArea) * VectorAt(index, kAxes + 6);
}

std::array<double, 2> LinearTriangles::Densities(int index, int field, int corner) const {
  const Vec3 place{1, At(index, kCorners + 2 * corner), At(index, kCorners + 2 * corner + 1)};
  const int row = kDensities + kRowsPerField * field;
  return {Dot(place, VectorAt(index, row)), Dot(place, VectorAt(index, row + kRowsPerField / 2))};
}

}  // namespace layerpot::core
