#include "core/kernels/laplace/close/gradient_gram.h"

#include <array>

#include "core/math/harmonics.h"

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/kernels/laplace/close/gradient_gram.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/math/lanes-inl.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

// The gradient of harmonic (l, m) has five terms of degree l - 1: in x the orders m - 1 and m + 1,
// in y their negatives, and in z the order m. This has a row of weights for each.
Matrix MakeGradientBands() {
  Matrix bands(5, kMaxHarmonics);
  for (int l = 1; l <= kMaxHarmonicDegree; ++l) {
    for (int m = -l; m <= l; ++m) {
      const std::array<int, 5> orders = {m - 1, m + 1, 1 - m, -1 - m, m};
      for (int band = 0; band < 5; ++band) {
        const auto& [index, weight] = Harmonics()[HarmonicIndex(l, m)].gradient[band / 2];
        for (int term = 0; term < 2; ++term) {
          if (index[term] == HarmonicIndex(l - 1, orders[band]))
            bands[band][HarmonicIndex(l, m)] += weight[term];
        }
      }
    }
  }
  return bands;
}

void FillGradientGram(const Matrix& scalar_gram, int degree, Matrix& gram) {
  static const Matrix& bands = *new Matrix(MakeGradientBands());
  // A vector may start this far before a row, or end as far after it.
  constexpr int kMargin = 2 * kMaxLanes;
  const Tag d;
  const auto& facts = Harmonics();
  // The products of one harmonic's three derivatives with all lower harmonics.
  Matrix products(3, scalar_gram.cols() + 2 * kMargin);
  for (int a = 1; a < HarmonicCount(degree); ++a) {
    for (int axis = 0; axis < 3; ++axis) {
      const auto& [index, weight] = facts[a].gradient[axis];
      const double* first = scalar_gram[index[0]];
      const double* second = scalar_gram[index[1]];
      const Lanes first_weight = hn::Set(d, weight[0]);
      const Lanes second_weight = hn::Set(d, weight[1]);
      double* row = products[axis] + kMargin;
      for (int k = 0, count = scalar_gram.cols(); k < count; k += kLanes) {
        hn::Store(hn::MulAdd(first_weight, hn::Load(d, first + k),
                             hn::Mul(second_weight, hn::Load(d, second + k))),
                  d, row + k);
      }
    }
    // What the last vector of a degree spills is overwritten, or lies outside the triangle.
    for (int l = facts[a].degree; l <= degree; ++l) {
      const auto [x, y, z] = Rows3(products, 0);
      const int middle = kMargin + HarmonicIndex(l - 1, 0);
      for (int m = -l; m <= l; m += kLanes) {
        const int b = HarmonicIndex(l, m);
        const int mirrored = middle - m - (kLanes - 1);
        const Lanes terms[5] = {hn::LoadU(d, x + middle + m - 1), hn::LoadU(d, x + middle + m + 1),
                                hn::Reverse(d, hn::LoadU(d, y + mirrored + 1)),
                                hn::Reverse(d, hn::LoadU(d, y + mirrored - 1)),
                                hn::LoadU(d, z + middle + m)};
        Lanes sum = hn::Zero(d);
        for (int band = 0; band < 5; ++band)
          sum = hn::MulAdd(hn::LoadU(d, bands[band] + b), terms[band], sum);
        hn::StoreU(sum, d, gram[a - 1] + b - 1);
      }
    }
  }
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(FillGradientGram);

Matrix GradientGram(const Matrix& scalar_gram, int degree) {
  Matrix gram = Matrix::Unfilled(HarmonicCount(degree) - 1, HarmonicCount(degree) - 1);
  HWY_DYNAMIC_DISPATCH(FillGradientGram)(scalar_gram, degree, gram);
  return gram;
}

}  // namespace layerpot::core
#endif
