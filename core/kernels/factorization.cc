#include "core/kernels/factorization.h"

#include <vector>

#include "core/runtime/mutex.h"

namespace layerpot::core {
namespace {

// About a thousand factorizations of the usual degree: the halves round many hard spots.
constexpr std::size_t kMaxHalfBytes = std::size_t{96} << 20;

}  // namespace

const Cholesky& Factorizations::Get(const Cell& cell, int degree,
                                    absl::FunctionRef<Cholesky()> factorize,
                                    std::optional<Cholesky>& spare) const {
  const Lazy<Cholesky>* entry = nullptr;
  {
    const MutexLock lock(mutex_);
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
