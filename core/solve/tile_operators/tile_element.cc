#include "core/solve/tile_operators/tile_element.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/math/elimination.h"

namespace layerpot::core {

Uv TileElement::Parameters(GridKind kind, int index) const {
  const Grid& u = GridAlong(Axis::kU, kind);
  return {u.nodes()[index % u.size()], GridAlong(Axis::kV, kind).nodes()[index / u.size()]};
}

bool TileElement::IsUneven(Axis axis) const {
  // Rounding of the input leaves less than this.
  constexpr double kLeastChange = 1e-5;
  if (!tile.is_flat) return true;
  if (tile.has_apex()) return IsTapered(axis) && GradingAlong(axis).low > 1;
  const Vec3& along = axis == Axis::kU ? tile.shape(1, 0) : tile.shape(0, 1);
  return Norm(Cross(along, tile.shape(1, 1))) >
         kLeastChange * Norm(Cross(tile.shape(1, 0), tile.shape(0, 1)));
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

GridMap GridMap::Projection(const TileElement& element) {
  GridMap map;
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    const Grid& checks = element.GridAlong(axis, GridKind::kChecks);
    const Cardinals cardinals(element.GridAlong(axis));
    const int size = cardinals.size();
    const bool is_uneven = element.IsUneven(axis);
    LineMap& line = map.lines_[static_cast<int>(axis)];
    line = {checks.size(), size, std::vector<double>(size * checks.size())};
    // Under a Gauss rule's own weights, its cardinal polynomials are orthogonal.
    Matrix system(is_uneven ? size : 0, size + checks.size());
    std::array<double, kMaxTileOrder> norms = {};
    for (int k = 0; k < checks.size(); ++k) {
      const double t = checks.nodes()[k];
      const double place = element.GradingAlong(axis).At(t);
      double weight = checks.weights()[k] * element.Damping(static_cast<int>(axis), t);
      if (is_uneven) {
        const Tangents<Vec3> there =
            TangentsAt(element.tile.shape, axis == Axis::kU ? Uv{place, 0} : Uv{0, place});
        weight *= Norm(Cross(there.du, there.dv));
      } else if (element.IsTapered(axis)) {
        weight *= 1 - place;
      }
      std::array<double, kMaxTileOrder> values;
      cardinals.At(t, 1, values.data());
      for (int i = 0; i < size; ++i) {
        line.entries[i * line.from + k] = weight * values[i];
        norms[i] += weight * values[i] * values[i];
        if (!is_uneven) continue;
        system[i][size + k] = weight * values[i];
        for (int j = 0; j < size; ++j) system[i][j] += weight * values[i] * values[j];
      }
    }
    const Matrix solved = is_uneven ? Eliminate(std::move(system)) : Matrix();
    for (int i = 0; i < size; ++i) {
      for (int k = 0; k < checks.size(); ++k) {
        double& entry = line.entries[i * line.from + k];
        entry = is_uneven ? solved[i][k] : entry / norms[i];
      }
    }
  }
  return map;
}

void GridMap::ApplyTransposed(const double* from, double* to) const {
  const auto& [u, v] = lines_;
  std::fill_n(to, u.from * v.from, 0.0);
  for (int j = 0; j < v.to; ++j) {
    std::array<double, kMaxGridSize> row = {};
    for (int i = 0; i < u.to; ++i) {
      for (int a = 0; a < u.from; ++a) row[a] += u.entries[i * u.from + a] * from[j * u.to + i];
    }
    for (int b = 0; b < v.from; ++b) {
      for (int a = 0; a < u.from; ++a) to[b * u.from + a] += v.entries[j * v.from + b] * row[a];
    }
  }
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
