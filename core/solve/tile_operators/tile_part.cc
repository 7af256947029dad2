#include "core/solve/tile_operators/tile_part.h"

#include <algorithm>
#include <cmath>

namespace layerpot::core {

namespace {

// Rules are made for targets down to this Bernstein ellipse.
constexpr double kLeastEllipse = 1.3;
// The high terms of a solved density are small, so at a loose tolerance only a part of its degree
// costs nodes. With this many natural digits all of it does.
constexpr double kDigitsOfWholeDegree = 14;

// The Chebyshev terms of a grading between middle - half and middle + half, from the first on.
std::array<double, Grading::kMaxTerms> TermsOn(const Grading& grading, double middle, double half) {
  std::array<double, Grading::kMaxTerms> a = grading.monomials();
  for (int k = 0; k < grading.degree(); ++k) {
    for (int j = grading.degree() - 1; j >= k; --j) a[j] += middle * a[j + 1];
  }
  double power = 1;
  for (int k = 1; k <= grading.degree(); ++k) a[k] *= power *= half;
  return {0,
          a[1] + 0.75 * a[3] + 0.625 * a[5],
          (a[2] + a[4]) / 2,
          a[3] / 4 + 0.3125 * a[5],
          a[4] / 8,
          a[5] / 16};
}

}  // namespace

RuleTable::RuleTable(double tolerance)
    : tolerance_(tolerance),
      digits_(-std::log(tolerance)),
      degree_share_(std::min(digits_ / kDigitsOfWholeDegree, 1.0)),
      most_degrees_(static_cast<int>(std::ceil(digits_ / std::log(kLeastEllipse)))) {
  for (std::size_t degrees = 1; degrees < rises_.size(); ++degrees) {
    for (int k = 1; k < Grading::kMaxTerms; ++k)
      rises_[degrees][k] = std::sinh(k * digits_ / static_cast<double>(degrees));
  }
}

TileBasis::TileBasis(const TileElement& element, const RuleTable& table)
    : element(element),
      table(table),
      cardinals{Cardinals(element.GridAlong(Axis::kU)), Cardinals(element.GridAlong(Axis::kV))} {
  const Series2<Vec3>& shape = element.tile.shape;
  for (int j = 0; j < shape.nv && shape.c.size() > 4; ++j) {
    for (int i = 0; i < shape.nu; ++i) {
      // Higher terms fall faster than their polynomials grow on any ellipse that the rest allow.
      if (i > 1) bends[0][std::min(i, Grading::kMaxTerms - 1)] += Norm(shape(i, j));
      if (j > 1) bends[1][std::min(j, Grading::kMaxTerms - 1)] += Norm(shape(i, j));
    }
  }
}

TilePart::TilePart(const TileBasis& basis, const SubSquare& square)
    : basis_(basis), square_(square) {
  const TileElement& element = basis.element;
  const Series2<Vec3>& shape = element.tile.shape;
  const Uv low = element.ToSquare(square.ToWhole({-1, -1}));
  const Uv high = element.ToSquare(square.ToWhole({1, 1}));
  middle_ = {(low.u + high.u) / 2, (low.v + high.v) / 2};
  const Uv half = {(high.u - low.u) / 2, (high.v - low.v) / 2};
  const auto point = [&](Uv at) {
    return shape.c.size() > 4
               ? ValueAt(shape, at)
               : shape(0, 0) + at.v * shape(0, 1) + at.u * (shape(1, 0) + at.v * shape(1, 1));
  };
  center_ = point(middle_);
  const std::array<Vec3, 4> corners = {point(low) - center_, point({high.u, low.v}) - center_,
                                       point(high) - center_, point({low.u, high.v}) - center_};
  const auto longer = [](const Vec3& a, const Vec3& b) {
    return std::sqrt(std::max(SquaredNorm(a), SquaredNorm(b)));
  };
  MeasureDirection(Axis::kU,
                   longer(corners[1] - corners[0], corners[2] - corners[3]) / (2 * half.u), half.u);
  MeasureDirection(Axis::kV,
                   longer(corners[3] - corners[0], corners[2] - corners[1]) / (2 * half.v), half.v);
  double sag = 0;
  for (int k = 2; k < Grading::kMaxTerms && shape.c.size() > 4; ++k)
    sag +=
        k * k / 2.0 * (basis.bends[0][k] * half.u * half.u + basis.bends[1][k] * half.v * half.v);
  MeasurePrism(corners, sag);
}

// `speed` is the length of a unit of the tile's square, and `half` the part's half-width there.
void TilePart::MeasureDirection(Axis axis, double speed, double half) {
  const int index = static_cast<int>(axis);
  const TileElement& element = basis_.element;
  const Grading& grading = element.grading[index];
  const double own_half = axis == Axis::kU ? square_.half.u : square_.half.v;
  Direction& direction = sides_[index];
  direction.terms[1] = speed * half;
  if (!grading.is_plain()) {
    const auto terms =
        TermsOn(grading, axis == Axis::kU ? square_.middle.u : square_.middle.v, own_half);
    direction.term_count = grading.degree() + 1;
    for (int k = 1; k < direction.term_count; ++k) direction.terms[k] = speed * std::abs(terms[k]);
    direction.unevenness = (4 * std::abs(terms[2]) + 8 * std::abs(terms[3])) / terms[1];
  }
  const int shape_terms = element.tile.shape.terms(axis);
  double power = half;
  for (int k = 2; k < std::min(shape_terms, Grading::kMaxTerms); ++k) {
    direction.terms[k] += basis_.bends[index][k] * (power *= half);
    direction.term_count = std::max(direction.term_count, k + 1);
  }
  // The area element of a triangle or a trapezoid is linear.
  const bool has_taper = element.IsTapered(axis) || element.IsUneven(axis);
  const int degree = element.orders[index] - 1 + grading.degree() / 2 + (shape_terms - 2) / 2 +
                     (has_taper ? grading.degree() - 1 : 0);
  const double shrunk = degree * std::sqrt(own_half);
  direction.degree =
      static_cast<int>(basis_.table.degree_share() * shrunk + (has_taper ? 1.5 : 0.5));
  direction.least_order = std::max(static_cast<int>(shrunk + 2) / 2, direction.degree / 2 + 1);
  direction.clearance =
      Need(direction, std::min(basis_.table.most_degrees(), 2 * kMaxRuleOrder - direction.degree));
}

void TilePart::MeasurePrism(const std::array<Vec3, 4>& corners, double sag) {
  const Vec3 along_u = corners[1] - corners[0] + corners[2] - corners[3];
  const Vec3 along_v = corners[3] - corners[0] + corners[2] - corners[1];
  frame_.e3 = Unit(Cross(along_u, along_v));
  frame_.e1 = Unit(SquaredNorm(along_u) > SquaredNorm(along_v) ? along_u : along_v);
  frame_.e2 = Cross(frame_.e3, frame_.e1);
  std::array<Vec3, 4> local;
  for (int k = 0; k < 4; ++k) box_.Include(local[k] = frame_.ToLocal(corners[k]));
  box_ = {box_.low - Vec3{sag, sag, sag}, box_.high + Vec3{sag, sag, sag}};
  for (int k = 0; k < 4; ++k) {
    const Vec3 side = local[(k + 1) % 4] - local[k];
    const Vec3 outward = Unit({side.y, -side.x, 0});
    // The direction of a collapsed side is noise, so each line is moved out past all corners.
    double reach = 0;
    for (const Vec3& corner : local) reach = std::max(reach, Dot(outward, corner));
    lines_[k] = {outward.x, outward.y, reach + sag};
  }
}

double TilePart::Need(const Direction& direction, int degrees) const {
  const auto& rises = basis_.table.Rises(degrees);
  double need = 0;
  for (int k = 1; k < direction.term_count; ++k) need += direction.terms[k] * rises[k];
  return need;
}

int TilePart::OrderFor(Axis axis, double distance) const {
  const Direction& direction = sides_[static_cast<int>(axis)];
  int order = direction.least_order;
  while (order < kMaxRuleOrder && Need(direction, 2 * order - direction.degree) > distance) ++order;
  return order;
}

void TilePart::FillRule(Axis axis, int order, LineRule& rule) const {
  const bool is_u = axis == Axis::kU;
  const Grading& grading = basis_.element.GradingAlong(axis);
  const Cardinals& cardinals = basis_.cardinals[static_cast<int>(axis)];
  const double half = is_u ? square_.half.u : square_.half.v;
  const Grid& gauss = Grid::Gauss(order);
  rule.size = order;
  for (int i = 0; i < order; ++i) {
    const double t = (is_u ? square_.middle.u : square_.middle.v) + half * gauss.nodes()[i];
    const double damping = basis_.element.Damping(static_cast<int>(axis), t);
    rule.offsets[i] = grading.At(t) - (is_u ? middle_.u : middle_.v);
    rule.stretches[i] = grading.Slope(t) / damping;
    cardinals.At(t, half * gauss.weights()[i] * damping, &rule.weights[i * cardinals.size()]);
  }
}

}  // namespace layerpot::core
