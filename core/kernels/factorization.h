// Patch factorizations: the part of a least squares fit on a cell that depends on the geometry
// alone.

#ifndef CORE_KERNELS_FACTORIZATION_H_
#define CORE_KERNELS_FACTORIZATION_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <optional>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "absl/functional/function_ref.h"
#include "core/geometry/cell.h"
#include "core/math/dense_solve.h"
#include "core/runtime/lazy.h"
#include "core/runtime/memory.h"
#include "core/runtime/mutex.h"

namespace layerpot::core {

// The factorizations of one surface's cells. Those of panels are computed once and kept. A density
// may need several times as many of halves, which are kept only up to a fixed size in all.
// Thread-safe.
class Factorizations {
 public:
  // `factorize` must give the same result in every call for this cell and degree. A result that is
  // not kept lives in `spare`.
  const Cholesky& Get(const Cell& cell, int degree, absl::FunctionRef<Cholesky()> factorize,
                      std::optional<Cholesky>& spare) const;

  // Of those that are kept.
  std::size_t count() const { return count_; }
  std::size_t memory_bytes() const { return bytes_; }

 private:
  mutable Mutex mutex_;
  mutable absl::node_hash_map<std::pair<const Cell*, int>, Lazy<Cholesky>> entries_
      ABSL_GUARDED_BY(mutex_);
  mutable std::atomic<std::size_t> count_ = 0;
  mutable std::atomic<std::size_t> half_bytes_ = 0;
  mutable ByteCounter bytes_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_FACTORIZATION_H_
