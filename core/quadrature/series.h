// Chebyshev series on [-1, 1] and on the square [-1, 1]^2, with numbers or vectors as coefficients.
//
// The square's sides are numbered anticlockwise: 0 is v = -1, 1 is u = 1, 2 is v = 1 and 3 is u =
// -1. A side's own parameter also runs anticlockwise, from -1 to 1.

#ifndef CORE_QUADRATURE_SERIES_H_
#define CORE_QUADRATURE_SERIES_H_

#include <algorithm>
#include <array>
#include <cstddef>
#include <span>
#include <utility>
#include <vector>

#include "core/math/vec3.h"
#include "core/quadrature/grid.h"

namespace layerpot::core {

enum class Axis { kU, kV };

struct Uv {
  double u = 0;
  double v = 0;
};

// The point at parameter `t` on a side of the square.
inline Uv OnSide(int side, double t) {
  return side == 0 ? Uv{t, -1} : side == 1 ? Uv{1, t} : side == 2 ? Uv{-t, 1} : Uv{-1, -t};
}

template <typename T>
using Series1 = std::vector<T>;

template <typename T>
T ValueAt(const Series1<T>& series, double t) {
  T next{};
  T after{};
  for (std::size_t k = series.size() - 1; k > 0; --k) {
    after = std::exchange(next, series[k] + (2 * t) * next - after);
  }
  return series[0] + t * next - after;
}

// Returns f(t), and writes the series.size() - 1 coefficients of (f(s) - f(t)) / (s - t). They are
// the intermediate sums of Clenshaw's recurrence.
template <typename T>
T DivideAt(const Series1<T>& series, double t, T* quotient) {
  T next{};
  T after{};
  for (std::size_t k = series.size() - 1; k > 0; --k) {
    after = std::exchange(next, series[k] + (2 * t) * next - after);
    quotient[k - 1] = k > 1 ? 2 * next : next;
  }
  return series[0] + t * next - after;
}

template <typename T>
Series1<T> Reversed(Series1<T> series) {
  for (std::size_t k = 1; k < series.size(); k += 2) series[k] = -1.0 * series[k];
  return series;
}

template <typename T>
Series1<T> Difference(Series1<T> a, const Series1<T>& b) {
  a.resize(std::max(a.size(), b.size()));
  for (std::size_t k = 0; k < b.size(); ++k) a[k] -= b[k];
  return a;
}

// An upper bound on the series' magnitude.
template <typename T>
double Bound(const std::vector<T>& coefficients) {
  double sum = 0;
  for (const T& c : coefficients) sum += Norm(c);
  return sum;
}

// The part from `from` to `to`, as a series on [-1, 1]: Clenshaw's recurrence on polynomials.
template <typename T>
Series1<T> Restricted(const Series1<T>& series, double from, double to) {
  const int n = static_cast<int>(series.size());
  Series1<T> next(n + 1);
  Series1<T> result(n + 1);
  for (int k = n - 1; k >= 0; --k) {
    const double middle = (k > 0 ? 1 : 0.5) * (from + to);
    const double half = (k > 0 ? 1 : 0.5) * (to - from);
    for (T& c : result) c = -1.0 * c;
    result[0] += series[k];
    for (int i = 0; i < n - 1 - k; ++i) {
      result[i] += middle * next[i];
      result[i + 1] += (half / 2) * next[i];
      result[i == 0 ? 1 : i - 1] += (half / 2) * next[i];
    }
    std::swap(next, result);
  }
  next.pop_back();
  return next;
}

// The polynomial through `values` at the nodes of `grid`.
template <typename T>
Series1<T> Interpolate(const Grid& grid, const std::vector<T>& values) {
  Series1<T> series(grid.size());
  for (int i = 1; i < grid.size(); ++i) {
    for (int k = 0; k < grid.size(); ++k)
      series[k] += grid.cardinals()[i][k] * (values[i] - values[0]);
  }
  series[0] += values[0];
  return series;
}

// The sum of c(i, j) T_i(u) T_j(v).
template <typename T>
struct Series2 {
  int nu = 1;
  int nv = 1;
  std::vector<T> c = std::vector<T>(1);

  static Series2 Zero(int nu, int nv) {
    return {nu, nv, std::vector<T>(static_cast<std::size_t>(nu) * nv)};
  }
  T& operator()(int i, int j) { return c[j * nu + i]; }
  const T& operator()(int i, int j) const { return c[j * nu + i]; }
  int terms(Axis axis) const { return axis == Axis::kU ? nu : nv; }
  std::size_t memory_bytes() const { return c.capacity() * sizeof(T); }

  // Cuts or pads with zeros.
  Series2 Resized(int new_nu, int new_nv) const {
    Series2 result = Zero(new_nu, new_nv);
    for (int j = 0; j < std::min(nv, new_nv); ++j) {
      for (int i = 0; i < std::min(nu, new_nu); ++i) result(i, j) = (*this)(i, j);
    }
    return result;
  }

  template <typename Function>
  auto Map(const Function& function) const {
    auto result = Series2<decltype(function(c[0]))>::Zero(nu, nv);
    std::transform(c.begin(), c.end(), result.c.begin(), function);
    return result;
  }
};

template <typename T>
Series2<T> Sum(const Series2<T>& a, const Series2<T>& b) {
  Series2<T> result = a.Resized(std::max(a.nu, b.nu), std::max(a.nv, b.nv));
  for (int j = 0; j < b.nv; ++j) {
    for (int i = 0; i < b.nu; ++i) result(i, j) += b(i, j);
  }
  return result;
}

// Without the last rows and columns whose coefficients are all at most `negligible`.
template <typename T>
Series2<T> Trimmed(const Series2<T>& series, double negligible) {
  int nu = 1;
  int nv = 1;
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) {
      if (Norm(series(i, j)) <= negligible) continue;
      nu = std::max(nu, i + 1);
      nv = j + 1;
    }
  }
  return series.Resized(nu, nv);
}

// The function along `axis`, with the other parameter fixed at `other`.
template <typename T>
Series1<T> Line(const Series2<T>& series, Axis axis, double other) {
  std::array<double, kMaxTerms> basis;
  ChebyshevAt(other, axis == Axis::kU ? series.nv : series.nu, basis.data());
  Series1<T> line(series.terms(axis));
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) {
      line[axis == Axis::kU ? i : j] += basis[axis == Axis::kU ? j : i] * series(i, j);
    }
  }
  return line;
}

// Replaces each row of coefficients along `axis` by change(row). All must come out of one length.
template <typename T, typename Change>
Series2<T> AlongAxis(const Series2<T>& series, Axis axis, const Change& change) {
  const bool is_u = axis == Axis::kU;
  const int rows = is_u ? series.nv : series.nu;
  Series2<T> result;
  Series1<T> row(series.terms(axis));
  for (int j = 0; j < rows; ++j) {
    for (int i = 0; i < series.terms(axis); ++i) row[i] = is_u ? series(i, j) : series(j, i);
    const Series1<T> changed = change(row);
    const int terms = static_cast<int>(changed.size());
    if (j == 0) result = is_u ? Series2<T>::Zero(terms, rows) : Series2<T>::Zero(rows, terms);
    for (int i = 0; i < terms; ++i) (is_u ? result(i, j) : result(j, i)) = changed[i];
  }
  return result;
}

// The part from `from` to `to` along `axis`, as a series on the square.
template <typename T>
Series2<T> Restricted(const Series2<T>& series, Axis axis, double from, double to) {
  return AlongAxis(series, axis, [&](const Series1<T>& row) { return Restricted(row, from, to); });
}

// The function on a side, in that side's parameter.
template <typename T>
Series1<T> Trace(const Series2<T>& series, int side) {
  Series1<T> line =
      Line(series, side % 2 == 0 ? Axis::kU : Axis::kV, side == 0 || side == 3 ? -1 : 1);
  return side < 2 ? line : Reversed(std::move(line));
}

template <typename T>
T ValueAt(const Series2<T>& series, Uv at) {
  T next{};
  T after{};
  // Clenshaw's recurrence in both directions, so that only T's arithmetic rounds.
  for (int j = series.nv - 1;; --j) {
    T row_next{};
    T row_after{};
    for (int i = series.nu - 1; i > 0; --i) {
      row_after = std::exchange(row_next, series(i, j) + (2 * at.u) * row_next - row_after);
    }
    const T row = series(0, j) + at.u * row_next - row_after;
    if (j == 0) return row + at.v * next - after;
    after = std::exchange(next, row + (2 * at.v) * next - after);
  }
}

// A value with its derivatives in u and v.
template <typename T>
struct Tangents {
  T value{};
  T du{};
  T dv{};
};

template <typename T>
Tangents<T> TangentsAt(const Series2<T>& series, Uv at) {
  std::array<double, kMaxTerms> tu;
  std::array<double, kMaxTerms> su;
  std::array<double, kMaxTerms> tv;
  std::array<double, kMaxTerms> sv;
  ChebyshevAt(at.u, series.nu, tu.data(), su.data());
  ChebyshevAt(at.v, series.nv, tv.data(), sv.data());
  Tangents<T> result;
  for (int j = 0; j < series.nv; ++j) {
    T value{};
    T slope{};
    for (int i = 0; i < series.nu; ++i) {
      value += tu[i] * series(i, j);
      slope += su[i] * series(i, j);
    }
    result.value += tv[j] * value;
    result.du += tv[j] * slope;
    result.dv += sv[j] * value;
  }
  return result;
}

template <typename T>
Series2<T> Derivative(const Series2<T>& series, Axis axis) {
  auto result = Series2<T>::Zero(series.nu, series.nv);
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) {
      const int degree = axis == Axis::kU ? i : j;
      for (int k = degree - 1; k >= 0; k -= 2) {
        (axis == Axis::kU ? result(k, j) : result(i, k)) +=
            (k == 0 ? 1.0 : 2.0) * degree * series(i, j);
      }
    }
  }
  return result;
}

// [k][i] is coefficient i of T_k on the upper half of [-1, 1]. The entries are exact.
const Matrix& UpperHalfTable();

// The lower or upper half along `axis`, as a series on the square. A coefficient depends on those
// of its own degree and above only, so small ones keep their relative accuracy.
template <typename T>
Series2<T> Half(const Series2<T>& series, Axis axis, bool upper) {
  const Matrix& table = UpperHalfTable();
  auto result = Series2<T>::Zero(series.nu, series.nv);
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) {
      const int degree = axis == Axis::kU ? i : j;
      for (int k = 0; k <= degree; ++k) {
        const double factor = upper || (degree - k) % 2 == 0 ? table[degree][k] : -table[degree][k];
        (axis == Axis::kU ? result(k, j) : result(i, k)) += factor * series(i, j);
      }
    }
  }
  return result;
}

// Entry k bounds the coefficient of T_k along `axis`, wherever the other parameter is.
template <typename T>
std::vector<double> Envelope(const Series2<T>& series, Axis axis) {
  std::vector<double> envelope(series.terms(axis));
  for (int j = 0; j < series.nv; ++j) {
    for (int i = 0; i < series.nu; ++i) envelope[axis == Axis::kU ? i : j] += Norm(series(i, j));
  }
  return envelope;
}

// The polynomial through `function(Uv)` on a Gauss grid of nu by nv nodes.
template <typename T, typename Function>
Series2<T> Interpolate(int nu, int nv, const Function& function) {
  const Grid& grid_u = Grid::Gauss(nu);
  const Grid& grid_v = Grid::Gauss(nv);
  auto result = Series2<T>::Zero(nu, nv);
  std::vector<T> values(nu);
  for (int j = 0; j < nv; ++j) {
    for (int i = 0; i < nu; ++i) values[i] = function(Uv{grid_u.nodes()[i], grid_v.nodes()[j]});
    const Series1<T> row = Interpolate(grid_u, values);
    for (int l = 0; l < nv; ++l) {
      for (int k = 0; k < nu; ++k) result(k, l) += grid_v.cardinals()[j][l] * row[k];
    }
  }
  return result;
}

// Values on the tensor grid of `u` and `v`, with u running fastest.
std::vector<double> Sample(const Series2<double>& series, const Grid& u, const Grid& v);
std::vector<Tangents<double>> SampleTangents(const Series2<double>& series, const Grid& u,
                                             const Grid& v);
std::vector<Tangents<Vec3>> SampleTangents(const Series2<Vec3>& series, const Grid& u,
                                           const Grid& v);

}  // namespace layerpot::core

#endif  // CORE_QUADRATURE_SERIES_H_
