#include "core/solve/regions/answer_layers.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <utility>

#include "core/engine/engine_state.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {

namespace {

// A double layer jumps across a line if it differs by this many times its errors on the two sides,
// or by this part of its size.
constexpr double kErrorsInAJump = 10;
constexpr double kPlainJump = 0.02;
constexpr double kRoundingJump = 1e-12;

std::shared_ptr<const BuiltGeometry> GeometryOf(const PanelSurface& given, const Answer& answer) {
  auto state = std::make_unique<BuiltGeometry::State>();
  state->surface = PanelSurface::OfParts(given, answer.line_count, [&](ByteCounter* bytes) {
    std::vector<Panel> panels;
    for (const TileElement& element : answer.elements) {
      Series2<ExactVec3> shape = element.tile.shape.Map(Widen);
      // An apex must be one point exactly.
      const Series1<ExactVec3> rim = Trace(shape, kApexSide);
      for (int i = 1; i < shape.nu && element.tile.has_apex(); ++i)
        shape(i, 0) -= (i % 2 == 0 ? 1.0 : -1.0) * rim[i];
      panels.push_back({given.panels()[element.tile.panel].patch,
                        {},
                        std::make_unique<const Cell>(std::move(shape), element.tile.sides, bytes),
                        element.grading});
    }
    return panels;
  });
  state->bare_bytes = state->surface->memory_bytes();
  return std::make_shared<const BuiltGeometry>(std::move(state));
}

// A tensor polynomial on a triangle has no one value at the apex, and so no harmonic fit. This is
// the nearest polynomial in space, of one degree more, by least squares.
Series2<double> InSpace(const Series2<double>& series) {
  const int terms = std::max(series.nu, series.nv) + 1;
  const Grid& u = Grid::Gauss(terms);
  const Grid& v = Grid::Jacobi(terms, 0, 1);
  const std::vector<double> values = Sample(series, u, v);
  const auto dot = [&](const std::vector<double>& a, const std::vector<double>& b) {
    double sum = 0;
    for (int k = 0; k < terms * terms; ++k)
      sum += u.weights()[k % terms] * v.weights()[k / terms] * (1 - v.nodes()[k / terms]) * a[k] *
             b[k];
    return sum;
  };
  static std::array<Lazy<std::vector<std::vector<double>>>, kMaxTileOrder + 1> bases;
  const auto& basis = bases.at(terms).Get([&] {
    // Legendre's polynomial i in u, times (1 - v)^i, times polynomials in v, made orthonormal.
    std::vector<std::vector<double>> all;
    for (int i = 0; i < terms; ++i) {
      const std::size_t first = all.size();
      for (int j = 0; i + j < terms; ++j) {
        std::vector<double> next(values.size());
        for (int k = 0; k < terms * terms; ++k) {
          const double t = v.nodes()[k / terms];
          next[k] = j > 0 ? t * all.back()[k]
                          : std::legendre(i, u.nodes()[k % terms]) * std::pow(1 - t, i);
        }
        for (std::size_t other = first; other <= all.size(); ++other) {
          const bool is_last = other == all.size();
          const double factor = is_last ? 1 / std::sqrt(dot(next, next)) : dot(next, all[other]);
          for (int k = 0; k < terms * terms; ++k)
            next[k] = is_last ? factor * next[k] : next[k] - factor * all[other][k];
        }
        all.push_back(std::move(next));
      }
    }
    return all;
  });
  Series2<double> fitted = Series2<double>::Zero(terms, terms);
  for (const std::vector<double>& function : basis) {
    const double factor = dot(function, values);
    for (int k = 0; k < terms * terms; ++k) fitted.c[k] += factor * function[k];
  }
  fitted =
      AlongAxis(fitted, Axis::kU, [&](const Series1<double>& row) { return Interpolate(u, row); });
  return AlongAxis(fitted, Axis::kV,
                   [&](const Series1<double>& row) { return Interpolate(v, row); });
}

// The engine takes a charge density times the whole slopes of its gradings.
Series2<double> WithDamping(const TileElement& element, Series2<double> series) {
  for (const int axis : {0, 1}) {
    if (element.is_damped[axis] == std::array{false, false}) continue;
    series = AlongAxis(series, static_cast<Axis>(axis), [&](const Series1<double>& row) {
      const Grid& grid = Grid::Gauss(static_cast<int>(row.size()) + 2);
      std::vector<double> values;
      for (const double t : grid.nodes())
        values.push_back(element.Damping(axis, t) * ValueAt(row, t));
      return Interpolate(grid, values);
    });
  }
  return series;
}

class LayerMaker {
 public:
  LayerMaker(const PanelSurface& given, const Answer& answer)
      : answer_(answer), geometry_(GeometryOf(given, answer)) {
    for (std::uint32_t k = 0; k < answer.elements.size(); ++k) {
      for (int side = 0; side < 4; ++side) {
        if (SideOf({0, k, side}).line >= 0)
          on_lines_.push_back({SideOf({0, k, side}).line, k, side});
      }
    }
    std::ranges::stable_sort(on_lines_, {}, &PlacedSide::line);
  }

  // `values` are at the nodes, and factor(role) multiplies them. `unit` is what the errors of a
  // double layer are relative to, and is absent for charges.
  template <typename Factor>
  std::shared_ptr<const BuiltDensity> Make(const double* values, const Factor& factor,
                                           std::optional<double> unit) const {
    std::vector<Series2<double>> panels;
    double largest = 0;
    for (const TileElement& element : answer_.elements) {
      Checkpoint();
      std::vector<double> own(values, values + element.Size());
      values += element.Size();
      for (double& value : own)
        largest = std::max(largest, std::abs(value *= factor(element.tile.role)));
      Series2<double> series =
          Trimmed(element.Interpolate(own.data()), kRoundingJump * std::abs(own[0]));
      if (!unit) series = WithDamping(element, std::move(series));
      const bool is_plain = element.grading[0].is_plain() && element.grading[1].is_plain();
      panels.push_back(element.tile.has_apex() && is_plain && series.nu > 1 ? InSpace(series)
                                                                            : std::move(series));
    }
    std::vector<bool> broken =
        unit && largest > 0 ? FindJumps(panels, *unit, largest) : std::vector<bool>();
    return std::make_shared<const BuiltDensity>(
        std::make_unique<BuiltDensity::State>(BuiltDensity::State{
            geometry_, SurfaceDensity::OfPanels(std::move(panels), largest, std::move(broken))}));
  }

 private:
  struct PlacedSide {
    std::int64_t line;
    std::uint32_t element;
    int side;
  };

  const CellSide& SideOf(const PlacedSide& placed) const {
    return answer_.elements[placed.element].tile.sides[placed.side];
  }

  std::vector<bool> FindJumps(const std::vector<Series2<double>>& panels, double unit,
                              double largest) const {
    std::vector<bool> broken(answer_.line_count);
    const auto value = [&](const PlacedSide& placed, double t) {
      const CellSide& side = SideOf(placed);
      const Uv at = OnSide(placed.side, 2 * (t - side.from) / (side.to - side.from) - 1);
      const auto& [u, v] = answer_.elements[placed.element].grading;
      return ValueAt(panels[placed.element], {u.Inverse(at.u), v.Inverse(at.v)});
    };
    const auto error = [&](const PlacedSide& placed) {
      const ElementError& own = answer_.estimate.elements[placed.element];
      return unit * std::abs(StepOf(answer_.elements[placed.element].tile.role)) *
             (own.directions[0].value + own.directions[1].value + own.surface + own.data);
    };
    for (auto a = on_lines_.begin(); a != on_lines_.end(); ++a) {
      Checkpoint();
      for (auto b = a + 1; b != on_lines_.end() && b->line == a->line; ++b) {
        const auto [a_low, a_high] = std::minmax(SideOf(*a).from, SideOf(*a).to);
        const auto [b_low, b_high] = std::minmax(SideOf(*b).from, SideOf(*b).to);
        const double low = std::max(a_low, b_low);
        const double high = std::min(a_high, b_high);
        if (high - low < kPlainJump * std::min(a_high - a_low, b_high - b_low)) continue;
        const double jump = std::abs(value(*a, (low + high) / 2) - value(*b, (low + high) / 2));
        if (jump > std::min(kPlainJump * largest,
                            kErrorsInAJump * (error(*a) + error(*b)) + kRoundingJump * largest))
          broken[a->line] = true;
      }
    }
    return broken;
  }

  const Answer& answer_;
  std::shared_ptr<const BuiltGeometry> geometry_;
  std::vector<PlacedSide> on_lines_;
};

}  // namespace

std::vector<LayerPair> SingleLayersOf(const PanelSurface& given, const Answer& answer,
                                      double factor) {
  const LayerMaker maker(given, answer);
  const auto per_length = [&](const Role&) { return factor / given.units().length; };
  std::vector<LayerPair> layers(answer.fields.charges.rows());
  for (int row = 0; row < answer.fields.charges.rows(); ++row)
    layers[row].slp = maker.Make(answer.fields.charges[row], per_length, std::nullopt);
  return layers;
}

std::vector<LayerPair> LayersOf(const PanelSurface& given, const Answer& answer) {
  const LayerMaker maker(given, answer);
  const auto per_length = [&](const Role&) { return 1 / given.units().length; };
  std::vector<LayerPair> layers;
  layers.reserve(answer.fields.charges.rows());
  for (int field = 0; field < answer.fields.charges.rows(); ++field) {
    layers.push_back(
        {maker.Make(answer.fields.charges[field], per_length, std::nullopt),
         maker.Make(answer.fields.potentials[field], StepOf, answer.estimate.sizes[field])});
  }
  if (std::ranges::any_of(answer.elements, [](const TileElement& element) {
        return StepOf(element.tile.role) != 0;
      })) {
    const std::vector<double> ones(answer.fields.charges.cols(), 1);
    layers.push_back({.dlp = maker.Make(ones.data(), StepOf, 0)});
  }
  return layers;
}

}  // namespace layerpot::core
