#include "core/quadrature/series.h"

namespace layerpot::core {
namespace {

// Sums a series over its u index first, which leaves one row of samples for each T_j(v).
Matrix AlongU(const Matrix& coefficients, const Matrix& table) {
  return Multiply(coefficients, table);
}

// [j][i] is the sum over k of table[k][j] * rows[k][i].
Matrix AlongV(const Matrix& rows, const Matrix& table) {
  Matrix basis(table.cols(), rows.rows());
  for (int j = 0; j < basis.rows(); ++j) {
    for (int k = 0; k < basis.cols(); ++k) basis[j][k] = table[k][j];
  }
  return Multiply(basis, rows);
}

template <typename T, typename Component>
Matrix Coefficients(const Series2<T>& series, const Component& component) {
  Matrix result(series.nv, series.nu);
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) result[j][i] = component(series(i, j));
  }
  return result;
}

// Fills in the one component of `samples` that `component` refers to.
template <typename T, typename Component>
void SampleComponent(const Series2<T>& series, const Grid& u, const Grid& v,
                     const Component& component, std::vector<Tangents<T>>& samples) {
  const Matrix coefficients = Coefficients(series, component);
  const Matrix rows = AlongU(coefficients, u.values());
  const Matrix values = AlongV(rows, v.values());
  const Matrix du = AlongV(AlongU(coefficients, u.slopes()), v.values());
  const Matrix dv = AlongV(rows, v.slopes());
  auto sample = samples.begin();
  for (int j = 0; j < v.size(); ++j) {
    for (int i = 0; i < u.size(); ++i, ++sample) {
      component(sample->value) = values[j][i];
      component(sample->du) = du[j][i];
      component(sample->dv) = dv[j][i];
    }
  }
}

// For so few terms, making the matrices would cost more than the sums.
void SampleBilinear(const Series2<Vec3>& series, const Grid& u, const Grid& v,
                    std::vector<Tangents<Vec3>>& samples) {
  auto sample = samples.begin();
  for (const double b : v.nodes()) {
    const Vec3 middle = series(0, 0) + b * series(0, 1);
    const Vec3 du = series(1, 0) + b * series(1, 1);
    for (const double a : u.nodes())
      *sample++ = {middle + a * du, du, series(0, 1) + a * series(1, 1)};
  }
}

constexpr auto kWhole = [](auto& number) -> auto& { return number; };

}  // namespace

const Matrix& UpperHalfTable() {
  static const Matrix& table = *new Matrix([] {
    Matrix result(kMaxTerms, kMaxTerms);
    for (int k = 0; k < kMaxTerms; ++k) {
      Series1<double> basis(k + 1);
      basis[k] = 1;
      std::copy_n(Restricted(basis, 0, 1).begin(), k + 1, result[k]);
    }
    return result;
  }());
  return table;
}

std::vector<double> Sample(const Series2<double>& series, const Grid& u, const Grid& v) {
  const Matrix values = AlongV(AlongU(Coefficients(series, kWhole), u.values()), v.values());
  std::vector<double> samples;
  samples.reserve(static_cast<std::size_t>(u.size()) * v.size());
  for (int j = 0; j < v.size(); ++j) samples.insert(samples.end(), values[j], values[j] + u.size());
  return samples;
}

std::vector<Tangents<double>> SampleTangents(const Series2<double>& series, const Grid& u,
                                             const Grid& v) {
  std::vector<Tangents<double>> samples(static_cast<std::size_t>(u.size()) * v.size());
  SampleComponent(series, u, v, kWhole, samples);
  return samples;
}

std::vector<Tangents<Vec3>> SampleTangents(const Series2<Vec3>& series, const Grid& u,
                                           const Grid& v) {
  std::vector<Tangents<Vec3>> samples(static_cast<std::size_t>(u.size()) * v.size());
  if (series.nu == 2 && series.nv == 2) {
    SampleBilinear(series, u, v, samples);
    return samples;
  }
  for (int axis = 0; axis < 3; ++axis) {
    SampleComponent(
        series, u, v, [axis](auto& vector) -> auto& { return vector[axis]; }, samples);
  }
  return samples;
}

}  // namespace layerpot::core
