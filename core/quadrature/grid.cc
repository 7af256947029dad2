#include "core/quadrature/grid.h"

#include <array>
#include <cmath>
#include <numbers>
#include <utility>

#include "core/math/dense_solve.h"
#include "core/runtime/lazy.h"

namespace layerpot::core {
namespace {

using GridCache = std::array<Lazy<Grid>, kMaxGridSize + 1>;

// P_n(t) and its derivative, for |t| < 1.
std::pair<long double, long double> Legendre(int n, long double t) {
  long double previous = 0;
  long double value = 1;
  for (int k = 0; k < n; ++k) {
    previous = std::exchange(value, ((2 * k + 1) * t * value - k * previous) / (k + 1));
  }
  return {value, n * (previous - t * value) / (1 - t * t)};
}

}  // namespace

Grid::Grid(std::vector<double> nodes, std::vector<double> weights)
    : nodes_(std::move(nodes)),
      weights_(std::move(weights)),
      values_(kMaxTerms, size()),
      slopes_(kMaxTerms, size()) {
  for (int i = 0; i < size(); ++i) {
    std::array<double, kMaxTerms> values;
    std::array<double, kMaxTerms> slopes;
    ChebyshevAt(nodes_[i], kMaxTerms, values.data(), slopes.data());
    for (int k = 0; k < kMaxTerms; ++k) {
      values_[k][i] = values[k];
      slopes_[k][i] = slopes[k];
    }
  }
}

Grid Grid::WithCardinals(std::vector<double> nodes, std::vector<double> weights) {
  Grid grid(std::move(nodes), std::move(weights));
  Matrix vandermonde(grid.size(), grid.size());
  for (int i = 0; i < grid.size(); ++i) ChebyshevAt(grid.nodes_[i], grid.size(), vandermonde[i]);
  grid.cardinals_ = Invert(vandermonde, 0).matrix.Transposed();
  return grid;
}

const Grid& Grid::Gauss(int size) {
  static const auto& cache = *new GridCache;
  return cache.at(size).Get([size] {
    std::vector<double> nodes(size);
    std::vector<double> weights(size);
    for (int i = 0; i < (size + 1) / 2; ++i) {
      long double t =
          2 * i + 1 == size ? 0 : std::cos(std::numbers::pi * (i + 0.75) / (size + 0.5));
      for (int step = 0; step < 6; ++step) {
        const auto [value, slope] = Legendre(size, t);
        t -= value / slope;
      }
      const long double slope = Legendre(size, t).second;
      nodes[i] = static_cast<double>(-t);
      nodes[size - 1 - i] = static_cast<double>(t);
      weights[i] = weights[size - 1 - i] = static_cast<double>(2 / ((1 - t * t) * slope * slope));
    }
    return WithCardinals(std::move(nodes), std::move(weights));
  });
}

// The nodes are the roots of P_n - P_(n+1) other than 1.
const Grid& Grid::Radau(int size) {
  static const auto& cache = *new GridCache;
  return cache.at(size).Get([size] {
    std::vector<double> nodes;
    std::vector<double> weights;
    for (int i = 0; i < size; ++i) {
      long double t = -std::cos(std::numbers::pi * (i + 0.75) / (size + 1));
      for (int step = 0; step < 8; ++step) {
        const auto [low, low_slope] = Legendre(size, t);
        const auto [high, high_slope] = Legendre(size + 1, t);
        t -= (low - high) / (low_slope - high_slope);
      }
      nodes.push_back(static_cast<double>(t));
      weights.push_back(
          static_cast<double>((1 + t) / std::pow((size + 1) * Legendre(size, t).first, 2)));
    }
    return WithCardinals(std::move(nodes), std::move(weights));
  });
}

const Grid& Grid::Lobatto(int size) {
  static const auto& cache = *new GridCache;
  return cache.at(size).Get([size] {
    std::vector<double> nodes(size);
    for (int i = 0; i < size; ++i) {
      nodes[i] = std::sin(std::numbers::pi * (2 * i - (size - 1)) / (2 * (size - 1)));
    }
    return WithCardinals(std::move(nodes));
  });
}

const Grid& Grid::GaussWithEnds(int size) {
  static const auto& cache = *new GridCache;
  return cache.at(size).Get([size] {
    std::vector<double> nodes = {-1};
    for (const double t : Gauss(size).nodes()) nodes.push_back(t);
    nodes.push_back(1);
    return WithCardinals(std::move(nodes));
  });
}

}  // namespace layerpot::core
