#include "core/quadrature/grid.h"

#include <array>
#include <cmath>
#include <limits>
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

// The orthogonal polynomials come from Stieltjes's procedure on a finer Gauss rule. The roots of
// each lie between those of the one before.
const Grid& Grid::Jacobi(int size, int low, int high) {
  constexpr int kPowers = 5;
  static const auto& caches = *new std::array<std::array<GridCache, kPowers>, kPowers>;
  if (low == 0 && high == 0) return Gauss(size);
  return caches.at(low).at(high).at(size).Get([=] {
    const auto factor = [=](double t) { return std::pow(1 + t, low) * std::pow(1 - t, high); };
    const Grid& fine = Gauss(size + kPowers);
    // For each degree, the mean of t under the square of its monic polynomial, and that one's norm.
    std::vector<double> means;
    std::vector<double> norms;
    const auto monic = [&](int degree, double t) {
      double before = 0;
      double value = 1;
      for (int k = 0; k < degree; ++k)
        before = std::exchange(
            value, (t - means[k]) * value - (k > 0 ? norms[k] / norms[k - 1] * before : 0));
      return value;
    };
    std::vector<double> nodes;
    for (int degree = 0; degree < size; ++degree) {
      double norm = 0;
      double moment = 0;
      for (int i = 0; i < fine.size(); ++i) {
        const double t = fine.nodes()[i];
        const double term = fine.weights()[i] * factor(t) * std::pow(monic(degree, t), 2);
        norm += term;
        moment += term * t;
      }
      means.push_back(moment / norm);
      norms.push_back(norm);
      nodes.push_back(1);
      double left = -1;
      for (double& node : nodes) {
        std::array<double, 2> bracket = {std::exchange(left, node), node};
        const bool rises = monic(degree + 1, node) > 0;
        for (int step = 0; step < std::numeric_limits<double>::digits + 1; ++step) {
          node = (bracket[0] + bracket[1]) / 2;
          bracket[(monic(degree + 1, node) > 0) == rises ? 1 : 0] = node;
        }
      }
    }
    std::vector<double> weights;
    for (const double t : nodes) {
      double sum = 0;
      for (int degree = 0; degree < size; ++degree)
        sum += std::pow(monic(degree, t), 2) / norms[degree];
      weights.push_back(1 / (sum * factor(t)));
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
