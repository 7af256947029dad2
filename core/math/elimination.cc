#include "core/math/elimination.h"

#include <algorithm>
#include <cmath>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/math/elimination.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// Rows are eliminated from the others this many at a time, which saves loads and stores.
constexpr int kBlock = 4;

// row -= sum of factors[k] pivots[k], over the columns from `first` on.
template <int kCount>
HWY_INLINE void Subtract(const double* factors, const double* const* pivots, int first, int end,
                         double* row) {
  const Tag d;
  Lanes scales[kCount];
  for (int k = 0; k < kCount; ++k) scales[k] = hn::Set(d, factors[k]);
  for (int col = first - first % kLanes; col < end; col += kLanes) {
    Lanes sum = hn::Load(d, row + col);
    for (int k = 0; k < kCount; ++k)
      sum = hn::NegMulAdd(scales[k], hn::Load(d, pivots[k] + col), sum);
    hn::Store(sum, d, row + col);
  }
}

// Gauss and Jordan's method with partial pivoting. Returns the row that holds each unknown.
std::vector<double*> Reduce(Matrix& system) {
  const int size = system.rows();
  const int end = system.cols();
  std::vector<double*> rows(size);
  for (int i = 0; i < size; ++i) rows[i] = system[i];
  Matrix panel(kBlock, size);
  for (int first = 0; first < size; first += kBlock) {
    const int count = std::min(kBlock, size - first);
    // The block's columns are eliminated by themselves, to choose the pivots.
    for (int k = 0; k < count; ++k) {
      for (int i = first; i < size; ++i) panel[k][i] = rows[i][first + k];
    }
    for (int k = 0; k < count; ++k) {
      const int at = first + k;
      const int best = static_cast<int>(
          std::max_element(panel[k] + at, panel[k] + size,
                           [](double a, double b) { return std::abs(a) < std::abs(b); }) -
          panel[k]);
      std::swap(rows[at], rows[best]);
      for (int j = k; j < count; ++j) std::swap(panel[j][at], panel[j][best]);
      for (int j = k + 1; j < count && panel[k][at] != 0; ++j) {
        const double factor = panel[j][at] / panel[k][at];
        const double* column = panel[k];
        Subtract<1>(&factor, &column, at, size, panel[j]);
      }
    }
    for (int at = first; at < first + count; ++at) {
      const double scale = rows[at][at] != 0 ? 1 / rows[at][at] : 0;
      for (int col = first - first % kLanes; col < end; col += kLanes)
        hn::Store(hn::Mul(hn::Set(Tag(), scale), hn::Load(Tag(), rows[at] + col)), Tag(),
                  rows[at] + col);
      for (int i = first; i < first + count; ++i) {
        if (i != at) Subtract<1>(rows[i] + at, &rows[at], first, end, rows[i]);
      }
    }
    for (int i = 0; i < size; ++i) {
      if (i >= first && i < first + count) continue;
      if (count == kBlock)
        Subtract<kBlock>(rows[i] + first, &rows[first], first + kBlock, end, rows[i]);
      for (int k = first; k < first + count && count < kBlock; ++k)
        Subtract<1>(rows[i] + k, &rows[k], first, end, rows[i]);
    }
  }
  return rows;
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(Reduce);

Matrix Eliminate(Matrix&& system) {
  const int size = system.rows();
  const std::vector<double*> rows = HWY_DYNAMIC_DISPATCH(Reduce)(system);
  Matrix solution(size, system.cols() - size);
  for (int i = 0; i < size; ++i) std::copy_n(rows[i] + size, solution.cols(), solution[i]);
  return solution;
}

}  // namespace layerpot::core
#endif
