#include "core/kernels/laplace/quaternion/basis.h"

#include "core/geometry/surface_input.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

static_assert(kMaxOrder <= kMaxHarmonicDegree);

// factor x^i y^j z^k.
struct Monomial {
  double factor;
  int i, j, k;
};

// The sets P_1 to P_7 of the paper.
std::vector<std::vector<Monomial>> PaperPolynomials() {
  return {
      {{1, 0, 0, 1}},

      {{1, 2, 0, 0}, {-1, 0, 0, 2}},
      {{1, 0, 2, 0}, {-1, 0, 0, 2}},

      {{1, 3, 0, 0}, {-3, 1, 0, 2}},
      {{1, 0, 3, 0}, {-3, 0, 1, 2}},
      {{1, 1, 1, 1}},

      {{1, 4, 0, 0}, {-6, 2, 0, 2}, {1, 0, 0, 4}},
      {{1, 0, 4, 0}, {-6, 0, 2, 2}, {1, 0, 0, 4}},
      {{3, 2, 1, 1}, {-1, 0, 1, 3}},
      {{3, 1, 2, 1}, {-1, 1, 0, 3}},

      {{1, 5, 0, 0}, {-10, 3, 0, 2}, {5, 1, 0, 4}},
      {{1, 0, 5, 0}, {-10, 0, 3, 2}, {5, 0, 1, 4}},
      {{1, 4, 1, 0}, {-6, 2, 1, 2}, {1, 0, 1, 4}},
      {{1, 1, 4, 0}, {-6, 1, 2, 2}, {1, 1, 0, 4}},
      {{-15, 2, 2, 1}, {5, 2, 0, 3}, {5, 0, 2, 3}, {-1, 0, 0, 5}},

      {{1, 6, 0, 0}, {-15, 4, 0, 2}, {15, 2, 0, 4}, {-1, 0, 0, 6}},
      {{1, 0, 6, 0}, {-15, 0, 4, 2}, {15, 0, 2, 4}, {-1, 0, 0, 6}},
      {{1, 5, 1, 0}, {-10, 3, 1, 2}, {5, 1, 1, 4}},
      {{1, 1, 5, 0}, {-10, 1, 3, 2}, {5, 1, 1, 4}},
      {{5, 4, 1, 1}, {-10, 2, 3, 1}, {1, 0, 5, 1}},
      {{5, 1, 4, 1}, {-10, 3, 2, 1}, {1, 5, 0, 1}},

      {{1, 7, 0, 0}, {-7, 1, 0, 6}, {35, 3, 0, 4}, {-21, 5, 0, 2}},
      {{1, 0, 7, 0}, {-7, 0, 1, 6}, {35, 0, 3, 4}, {-21, 0, 5, 2}},
      {{1, 6, 1, 0}, {-15, 4, 1, 2}, {15, 2, 1, 4}, {-1, 0, 1, 6}},
      {{1, 1, 6, 0}, {-15, 1, 4, 2}, {15, 1, 2, 4}, {-1, 1, 0, 6}},
      {{3, 5, 2, 0}, {-3, 5, 0, 2}, {-30, 3, 2, 2}, {10, 3, 0, 4}, {15, 1, 2, 4}, {-3, 1, 0, 6}},
      {{3, 2, 5, 0}, {-3, 0, 5, 2}, {-30, 2, 3, 2}, {15, 2, 1, 4}, {10, 0, 3, 4}, {-3, 0, 1, 6}},
      {{3, 5, 1, 1}, {-10, 3, 3, 1}, {3, 1, 5, 1}},
  };
}

constexpr int kPaperDegree = 7;

double Factorial(int n) { return n > 1 ? n * Factorial(n - 1) : 1; }

// Adds `factor` times the gradient of a solid harmonic.
void AddGradient(int harmonic, double factor, BasisFunction& function) {
  for (int axis = 0; axis < 3; ++axis) {
    const auto& [index, weight] = Harmonics()[harmonic].gradient[axis];
    for (int term = 0; term < 2; ++term) {
      if (weight[term] != 0)
        function.coefficients[index[term] - function.first][axis] += factor * weight[term];
    }
  }
}

BasisFunction ZeroGradient(int degree) {
  return {(degree - 1) * (degree - 1), std::vector<Vec3>(2 * degree - 1)};
}

// The coefficient of R_l^m in a harmonic polynomial is (d/dx - i d/dy)^m (d/dz)^(l-m) of it.
BasisFunction GradientOf(const std::vector<Monomial>& polynomial) {
  const int degree = polynomial[0].i + polynomial[0].j + polynomial[0].k;
  BasisFunction function = ZeroGradient(degree);
  for (const auto& [factor, i, j, k] : polynomial) {
    const int m = i + j;
    const double sign = j % 4 < 2 ? 1 : -1;
    AddGradient(HarmonicIndex(degree, j % 2 == 0 ? m : -m),
                (m > 0 ? 2 : 1) * sign * factor * Factorial(m) * Factorial(k), function);
  }
  return function;
}

std::vector<BasisFunction> MakeBasis() {
  std::vector<BasisFunction> basis;
  for (const auto& polynomial : PaperPolynomials()) basis.push_back(GradientOf(polynomial));
  for (int degree = kPaperDegree + 1; degree <= kMaxOrder; ++degree) {
    for (int m = 1 - degree; m < degree; m += 2) {
      const int harmonic = HarmonicIndex(degree, m);
      basis.push_back(ZeroGradient(degree));
      AddGradient(harmonic, 1 / Harmonics()[harmonic].bound, basis.back());
    }
  }
  return basis;
}

}  // namespace

Vec3 BasisFunction::At(const Matrix& harmonics, int point) const {
  Vec3 sum;
  int harmonic = first;
  for (const Vec3& c : coefficients) sum += harmonics[harmonic++][point] * c;
  return sum;
}

std::span<const BasisFunction> QuaternionBasis(int order) {
  static const auto& basis = *new std::vector<BasisFunction>(MakeBasis());
  return std::span(basis).first(order * (order + 1) / 2);
}

Matrix HarmonicsAt(std::span<const Vec3> points, int degree) {
  Matrix rows(3, static_cast<int>(points.size()));
  for (int i = 0; i < rows.cols(); ++i) {
    for (int axis = 0; axis < 3; ++axis) rows[axis][i] = points[i][axis];
  }
  return TabulateHarmonics(rows, degree);
}

}  // namespace layerpot::core
