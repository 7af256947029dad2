#include "core/boxes/harmonic_sum.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "core/math/harmonics.h"

namespace layerpot::core {

int DegreeOf(const Matrix& coefficients) {
  return static_cast<int>(std::lround(std::sqrt(coefficients.cols()))) - 1;
}

Matrix WithDerivatives(const Matrix& coefficients, int derivatives) {
  const int size = Layout{.derivatives = derivatives}.size();
  const auto count = static_cast<std::size_t>(coefficients.cols());
  Matrix all(size * coefficients.rows(), coefficients.cols());
  for (int field = 0; field < coefficients.rows(); ++field) {
    const int first = size * field;
    std::copy_n(coefficients[field], count, all[first]);
    int next = first + 4;
    for (int axis = 0; axis < 3 && derivatives >= 1; ++axis) {
      Differentiate({all[first], count}, axis, all[first + 1 + axis]);
      for (int other = axis; other < 3 && derivatives >= 2; ++other)
        Differentiate({all[first + 1 + axis], count}, other, all[next++]);
    }
  }
  return all;
}

Matrix ToRows(std::span<const Vec3> points) {
  Matrix rows(3, static_cast<int>(points.size()));
  for (int i = 0; i < rows.cols(); ++i) {
    for (int axis = 0; axis < 3; ++axis) rows[axis][i] = points[i][axis];
  }
  return rows;
}

Matrix SumHarmonics(const Matrix& coefficients, const Matrix& points) {
  return Multiply(coefficients, TabulateHarmonics(points, DegreeOf(coefficients)));
}

Matrix HarmonicConditions(std::span<const Vec3> points,
                          std::span<const std::vector<Vec3>> directions, int degree) {
  const int count = static_cast<int>(points.size());
  const Matrix table = TabulateHarmonics(ToRows(points), degree);
  Matrix conditions(HarmonicCount(degree), count * (1 + static_cast<int>(directions.size())));
  for (int k = 0; k < conditions.rows(); ++k) std::copy_n(table[k], count, conditions[k]);
  for (std::size_t set = 0; set < directions.size(); ++set) {
    const Matrix along = ToRows(directions[set]);
    for (int k = 1; k < conditions.rows(); ++k) {
      double* slopes = conditions[k] + (1 + set) * count;
      for (int axis = 0; axis < 3; ++axis) {
        const auto [index, weight] = Harmonics()[k].gradient[axis];
        const double* first = table[index[0]];
        const double* second = table[index[1]];
        const double* direction = along[axis];
        for (int i = 0; i < count; ++i)
          slopes[i] += direction[i] * (weight[0] * first[i] + weight[1] * second[i]);
      }
    }
  }
  return conditions;
}

}  // namespace layerpot::core
