#include "core/solve/tile_operators/tile_element.h"

#include <algorithm>

namespace layerpot::core {

Uv TileElement::Parameters(GridKind kind, int index) const {
  const Grid& u = GridAlong(Axis::kU, kind);
  return {u.nodes()[index % u.size()], GridAlong(Axis::kV, kind).nodes()[index / u.size()]};
}

void TileElement::AppendPoints(const Grid& u, const Grid& v, std::vector<TilePoint>& points) const {
  const Series2<Vec3>& shape = tile.shape;
  const bool is_bilinear = shape.c.size() == 4;
  for (int j = 0; j < v.size(); ++j) {
    for (int i = 0; i < u.size(); ++i) {
      const Uv at = ToSquare({u.nodes()[i], v.nodes()[j]});
      const Vec3 du = shape(1, 0) + at.v * shape(1, 1);
      const Tangents<Vec3> there =
          is_bilinear ? Tangents<Vec3>{shape(0, 0) + at.v * shape(0, 1) + at.u * du, du,
                                       shape(0, 1) + at.u * shape(1, 1)}
                      : TangentsAt(shape, at);
      const Vec3 area = Cross(there.du, there.dv);
      const double size = Norm(area);
      points.push_back({there.value, (1 / size) * area,
                        u.weights()[i] * Damping(0, u.nodes()[i]) * v.weights()[j] *
                            Damping(1, v.nodes()[j]) * size,
                        Stretch(0, u.nodes()[i]) * Stretch(1, v.nodes()[j])});
    }
  }
}

Series2<double> TileElement::Interpolate(const double* values) const {
  Series2<double> series{orders[0], orders[1], {values, values + Size()}};
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    series = AlongAxis(series, axis, [&](const std::vector<double>& row) {
      return core::Interpolate(GridAlong(axis), row);
    });
  }
  return series;
}

Cardinals::Cardinals(const Grid& grid) : size_(grid.size()) {
  std::ranges::copy(grid.nodes(), nodes_.begin());
  for (int i = 0; i < size_; ++i) {
    double product = 1;
    for (int j = 0; j < size_; ++j) product *= j == i ? 1 : nodes_[i] - nodes_[j];
    scales_[i] = 1 / product;
  }
}

GridMap GridMap::Interpolation(const TileElement& element, const Grid& u, const Grid& v) {
  GridMap map;
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    const Cardinals cardinals(element.GridAlong(axis));
    const Grid& grid = axis == Axis::kU ? u : v;
    LineMap& line = map.lines_[static_cast<int>(axis)];
    line = {cardinals.size(), grid.size(), std::vector<double>(cardinals.size() * grid.size())};
    for (int k = 0; k < grid.size(); ++k)
      cardinals.At(grid.nodes()[k], 1, &line.entries[k * line.from]);
  }
  return map;
}

// Under a Gauss rule's own weights its cardinal polynomials are orthogonal.
GridMap GridMap::Projection(const TileElement& element) {
  GridMap map;
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    const Grid& nodes = element.GridAlong(axis);
    const Grid& checks = element.GridAlong(axis, GridKind::kChecks);
    const auto weight = [&](const Grid& grid, int k) {
      return grid.weights()[k] * element.Damping(static_cast<int>(axis), grid.nodes()[k]) *
             (element.IsTapered(axis) ? 1 - grid.nodes()[k] : 1);
    };
    const Cardinals cardinals(nodes);
    LineMap& line = map.lines_[static_cast<int>(axis)];
    line = {checks.size(), nodes.size(), std::vector<double>(nodes.size() * checks.size())};
    for (int k = 0; k < checks.size(); ++k) {
      std::array<double, kMaxTileOrder> values;
      cardinals.At(checks.nodes()[k], weight(checks, k), values.data());
      for (int i = 0; i < nodes.size(); ++i)
        line.entries[i * line.from + k] = values[i] / weight(nodes, i);
    }
  }
  return map;
}

void GridMap::ApplyAlongU(const double* from, int rows, double* to) const {
  const LineMap& u = lines_[0];
  for (int j = 0; j < rows; ++j, from += u.from) {
    const double* entry = u.entries.data();
    for (int i = 0; i < u.to; ++i) {
      double sum = 0;
      for (int k = 0; k < u.from; ++k) sum += *entry++ * from[k];
      *to++ = sum;
    }
  }
}

void GridMap::Apply(const double* from, double* to) const {
  const auto& [u, v] = lines_;
  std::array<double, std::size_t{kMaxTileOrder} * kMaxGridSize> rows;
  ApplyAlongU(from, v.from, rows.data());
  for (int j = 0; j < v.to; ++j, to += u.to) {
    for (int i = 0; i < u.to; ++i) to[i] = v.entries[j * v.from] * rows[i];
    for (int k = 1; k < v.from; ++k) {
      for (int i = 0; i < u.to; ++i) to[i] += v.entries[j * v.from + k] * rows[k * u.to + i];
    }
  }
}

}  // namespace layerpot::core
