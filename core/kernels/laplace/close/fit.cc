#include "core/kernels/laplace/close/fit.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <utility>

#include "core/kernels/laplace/close/gradient_gram.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// A residual of the value comes back at most in full. One of the gradient comes back times the
// logarithm of the target's distance from the cell's sides, which reaches 10 at a distance of
// 1e-12.
constexpr double kValueShare = 0.4;
constexpr double kGradientShare = 0.08;
// Second derivatives feel the slope of the gradient's residual.
constexpr double kHessianShare = 0.4;
// For the quadrature along the cell's sides.
constexpr double kEdgeShare = 0.1;

// Even a density of 0 gets a rule that resolves the solid angle.
constexpr double kLoosestEdgeTolerance = 1e-3;
// The relative noise in the samples of a density's gradient.
constexpr double kSampleNoise = 3e-14;

// Thinner cells are halved first, unless they are flat and their densities of low degree.
constexpr double kMaxAspect = 3;

// Few degrees are in use, so that tolerances share factorizations.
int DegreeFor(double tolerance) {
  return tolerance > 3e-6    ? 6
         : tolerance > 3e-8  ? 8
         : tolerance > 3e-10 ? 10
         : tolerance > 3e-12 ? 12
                             : 14;
}

// The lowest degree of f that could leave less than `negligible` of the densities.
int LeastDegree(const Cell& cell, std::span<const Layers> fields, double negligible) {
  int degree = 0;
  const auto include = [&](const Series2<double>& series, double factor, int extra) {
    for (int j = 0; j < series.nv; ++j) {
      for (int i = 0; i < series.nu; ++i) {
        // On a triangle, the square's degrees do not add up.
        if (std::abs(series(i, j)) * factor > negligible)
          degree = std::max(degree, extra + (cell.apex() != 0 ? std::max(i, j) : i + j));
      }
    }
  };
  for (const Layers& field : fields) {
    include(field.mu, 1, 0);
    include(field.sigma, cell.radius(), 1);
  }
  return degree;
}

Matrix SampleField(const Stencil& stencil, const Layers& field, double radius) {
  const std::vector<Tangents<double>> mu = stencil.SampleVariation(field.mu);
  const std::vector<double> sigma = Sample(field.sigma, stencil.u(), stencil.v());
  Matrix data(4, stencil.size());
  for (int k = 0; k < stencil.size(); ++k) {
    const Vec3 gradient = stencil.duals(k).ToGlobal({mu[k].du, mu[k].dv, -sigma[k] * radius});
    for (int axis = 0; axis < 3; ++axis) data[axis][k] = gradient[axis];
    data[3][k] = mu[k].value;
  }
  return data;
}

Vec3 Column(const Matrix& matrix, int k) { return {matrix[0][k], matrix[1][k], matrix[2][k]}; }

// Infinite if any is NaN, as on a cell whose Jacobian vanishes somewhere.
double LargestColumn(const Matrix& matrix) {
  double largest = 0;
  for (int k = 0; k < matrix.cols(); ++k) {
    const double size = SquaredNorm(Column(matrix, k));
    if (!(size <= largest)) largest = std::isnan(size) ? HUGE_VAL : size;
  }
  return std::sqrt(largest);
}

void SolveGradient(const Stencil& stencil, const Matrix& transposed, const Cholesky& factor,
                   const Matrix& data, double goal, std::span<double> coefficients) {
  const auto& facts = Harmonics();
  std::vector<double> step(coefficients.size() - 1);
  Matrix residual = data;
  double size = LargestColumn(residual);
  for (int pass = 0; pass < 6; ++pass) {
    const Matrix moments = Multiply(residual, transposed);
    for (std::size_t i = 0; i < step.size(); ++i) {
      const std::array<HarmonicPair, 3>& gradient = facts[i + 1].gradient;
      step[i] =
          gradient[0].Of(moments[0]) + gradient[1].Of(moments[1]) + gradient[2].Of(moments[2]);
    }
    factor.Solve(step);
    for (std::size_t i = 0; i < step.size(); ++i) coefficients[i + 1] += step[i];
    residual = stencil.Residual(data, coefficients);
    const double before = std::exchange(size, LargestColumn(residual));
    if (size <= goal || !(size < 0.7 * before)) return;
  }
}

// A bound on the gradient of the polynomial at `distance` from the cell's centre.
double GradientBound(std::span<const double> coefficients, int degree, double distance) {
  const auto& facts = Harmonics();
  double bound = 0;
  for (int l = degree; l >= 1; --l) {
    double squared = 0;
    for (int i = l * l; i < HarmonicCount(l); ++i)
      squared += std::pow(coefficients[i] * facts[i].bound, 2);
    bound = bound * distance + l * std::sqrt(squared);
  }
  return bound;
}

// Sets the polynomial's constant, and returns whether the fit is good enough.
bool Finish(const Stencil& check, const Matrix& data, double constant, int degree,
            double value_limit, double gradient_limit, std::span<double> coefficients) {
  const Matrix residual = check.Residual(data, coefficients);
  const auto [low, high] = std::minmax_element(residual[3], residual[3] + check.size());
  coefficients[0] = constant + (*low + *high) / 2;
  double flux = 0;
  for (int k = 0; k < check.size(); ++k)
    flux = std::max(flux, std::abs(Dot(Column(residual, k), check.duals(k).e3)));
  // The reduction expands f about the target, where terms grow as they would 3 radii out.
  const double rounding = 2e-17 * GradientBound(coefficients, degree, 3);
  const double size = LargestColumn(data);
  return size < HUGE_VAL && (*high - *low) / 2 + flux / 2 + rounding <= value_limit &&
         LargestColumn(residual) + rounding <= gradient_limit + kSampleNoise * size;
}

// Derivatives have no value on a collapsed side, so the grid stops short of it.
Grid CheckGrid(int size, double apex) {
  const std::span<const double> lobatto = Grid::Lobatto(size).nodes();
  std::vector<double> nodes(lobatto.begin(), lobatto.end());
  if (apex != 0) (apex > 0 ? nodes.back() : nodes.front()) *= 0.99;
  return Grid(std::move(nodes));
}

// The Chebyshev terms a direction that the residual of a fit may have.
int ResidualTerms(const Cell& cell, std::span<const Layers> fields, int degree) {
  int terms = std::max({degree + 1, cell.shape().nu, cell.shape().nv});
  for (const Layers& field : fields)
    terms = std::max({terms, field.mu.nu, field.mu.nv, field.sigma.nu, field.sigma.nv});
  return terms;
}

// How far the gradient of a fit may be off, with the cell's radius as the unit length.
double GradientLimit(const Cell& cell, std::span<const Layers> fields, int degree,
                     const Allowance& allowance) {
  // By Markov's inequality, a residual's slope is at most its size times its degree squared.
  const double length = cell.radius() / ResidualTerms(cell, fields, degree);
  return std::min(kGradientShare * allowance.gradient * cell.radius(),
                  kHessianShare * allowance.hessian * length * length);
}

std::optional<HarmonicFit> FitDegree(const Cell& cell, std::span<const Layers> fields,
                                     const CauchyData& data, int degree, const Allowance& allowance,
                                     const Factorizations& factorizations) {
  const double value_limit = kValueShare * allowance.value;
  const double gradient_limit = GradientLimit(cell, fields, degree, allowance);
  const std::size_t count = HarmonicCount(degree);
  HarmonicFit fit{degree, std::vector<double>(data.constants.size() * count), 0,
                  kLoosestEdgeTolerance};
  const auto coefficients = [&](std::size_t field) {
    return std::span(fit.coefficients).subspan(field * count, count);
  };

  if (degree > 0) {
    const Grid& grid = Grid::Gauss(degree + 1);
    const Stencil stencil(cell, grid, grid, degree - 1);
    const Matrix transposed = stencil.harmonics().Transposed();
    std::optional<Cholesky> spare;
    const Cholesky& factor = factorizations.Get(
        cell, degree,
        [&] {
          return Cholesky(GradientGram(MultiplySymmetric(stencil.harmonics(), transposed), degree));
        },
        spare);
    const std::vector<Matrix> samples = data.sample(stencil);
    for (std::size_t field = 0; field < samples.size(); ++field) {
      SolveGradient(stencil, transposed, factor, samples[field],
                    0.1 * std::min(value_limit, gradient_limit), coefficients(field));
    }
  }

  const int terms = ResidualTerms(cell, fields, degree);
  const Grid check_v = CheckGrid(terms + 2, cell.apex());
  const Stencil check(cell, Grid::Lobatto(terms + 2), check_v, degree);
  const std::vector<Matrix> samples = data.sample(check);
  for (std::size_t field = 0; field < samples.size(); ++field) {
    if (!Finish(check, samples[field], data.constants[field], degree, value_limit, gradient_limit,
                coefficients(field)))
      return std::nullopt;
    // Edge rules count on the integrand out to about this many radii.
    const double growth = GradientBound(coefficients(field), degree, 2.4) + 1e-100;
    fit.steepness = std::max(fit.steepness, growth);
    fit.edge_tolerance =
        std::min({fit.edge_tolerance,
                  kEdgeShare * allowance.value / (std::abs(coefficients(field)[0]) + growth),
                  kEdgeShare * allowance.gradient * cell.radius() / (3 * growth),
                  kEdgeShare * allowance.hessian * std::pow(cell.radius(), 2) /
                      (3 * growth * (degree + 1))});
  }
  return fit;
}

}  // namespace

std::optional<HarmonicFit> FitLayers(const Cell& cell, std::span<const Layers> fields,
                                     const Allowance& allowance,
                                     const Factorizations& factorizations) {
  const auto sample = [&](const Stencil& stencil) {
    std::vector<Matrix> samples;
    for (const Layers& field : fields)
      samples.push_back(SampleField(stencil, field, cell.radius()));
    return samples;
  };
  CauchyData data{.constants = {}, .sample = sample};
  for (const Layers& field : fields) data.constants.push_back(field.mu.c[0]);
  return FitCauchyData(cell, fields, data, allowance, factorizations);
}

std::optional<HarmonicFit> FitCauchyData(const Cell& cell, std::span<const Layers> fields,
                                         const CauchyData& data, const Allowance& allowance,
                                         const Factorizations& factorizations) {
  if (!cell.is_simple()) return std::nullopt;
  // A density that the panel could not fit is a hard one, and two more degrees save it a halving.
  const int extra = data.extra_degree;
  const int usual = DegreeFor(allowance.value / (cell.is_half() ? 100 : 1) / (extra > 0 ? 100 : 1));
  const double negligible =
      std::min(kValueShare * allowance.value, GradientLimit(cell, fields, usual, allowance));

  // A constant mu needs no fit, and on a flat cell a polynomial density has an exact one.
  const int exact = extra + LeastDegree(cell, fields, std::max(0.02 * negligible, 1e-15));
  const bool is_flat = cell.bounds().high.z - cell.bounds().low.z < 1e-10 * cell.radius();
  if (exact == extra || (is_flat && exact <= std::max(usual - 1, 8))) {
    if (auto fit = FitDegree(cell, fields, data, exact, allowance, factorizations)) return fit;
  }
  const double aspect = cell.length(Axis::kU) / cell.length(Axis::kV);
  const bool is_thin = std::max(aspect, 1 / aspect) > (cell.apex() != 0 ? 2 : 1) * kMaxAspect;
  const int least = extra + LeastDegree(cell, fields, std::max(4 * negligible, 1e-14));
  if (is_thin || least > usual) return std::nullopt;
  // The usual degree allows for gradients. Values of a smooth density often do with less.
  if (!allowance.has_gradient() && !cell.is_half() && least <= usual - 2) {
    if (auto fit = FitDegree(cell, fields, data, usual - 2, allowance, factorizations)) return fit;
  }
  // Second derivatives ask a small cell for more digits than the normal equations of a high degree
  // can give. There a low degree does better, and is enough.
  if (allowance.has_hessian() && cell.is_half()) {
    for (int degree = least + 2 - least % 2; degree < usual; degree += 2) {
      if (auto fit = FitDegree(cell, fields, data, degree, allowance, factorizations)) return fit;
    }
  }
  return FitDegree(cell, fields, data, usual, allowance, factorizations);
}

}  // namespace layerpot::core
