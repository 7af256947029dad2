#include "core/close/factorization.h"

#include <vector>

#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

constexpr std::size_t kMaxHalfBytes = std::size_t{96} << 20;

// The lower triangle of the Gram matrix of the harmonics' gradients.
Matrix GradientGram(const Matrix& scalar_gram, int degree) {
  const auto& facts = Harmonics();
  const int size = HarmonicCount(degree) - 1;
  Matrix gram(size, size);
  std::vector<double> row(scalar_gram.cols());
  for (int a = 0; a < size; ++a) {
    for (int axis = 0; axis < 3; ++axis) {
      const auto& [index, weight] = facts[a + 1].gradient[axis];
      const double* first = scalar_gram[index[0]];
      const double* second = scalar_gram[index[1]];
      for (std::size_t k = 0; k < row.size(); ++k)
        row[k] = weight[0] * first[k] + weight[1] * second[k];
      for (int b = 0; b <= a; ++b) gram[a][b] += facts[b + 1].gradient[axis].Of(row);
    }
  }
  return gram;
}

}  // namespace

const Cholesky& Factorizations::Get(const Cell& cell, int degree, const Matrix& harmonics,
                                    const Matrix& transposed,
                                    std::optional<Cholesky>& spare) const {
  const auto factorize = [&] {
    return Cholesky(GradientGram(MultiplySymmetric(harmonics, transposed), degree));
  };
  const Lazy<Cholesky>* entry = nullptr;
  {
    const std::lock_guard lock(mutex_);
    if (!cell.is_half() || half_bytes_ < kMaxHalfBytes || entries_.contains({&cell, degree}))
      entry = &entries_[{&cell, degree}];
  }
  if (entry == nullptr) return spare.emplace(factorize());
  return entry->Get([&] {
    Cholesky factor = factorize();
    const std::size_t bytes = factor.memory_bytes() + sizeof(factor) + sizeof(*entry);
    ++count_;
    bytes_ += bytes;
    if (cell.is_half()) half_bytes_ += bytes;
    return factor;
  });
}

}  // namespace layerpot::core
