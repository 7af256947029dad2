// Patch factorizations: the part of a harmonic fit that depends on the geometry alone.
//
// A fit is the harmonic polynomial f whose gradient is closest, in least squares over a grid on the
// cell, to a given vector field. The gradients of harmonics are sparse combinations of harmonics of
// one degree less, so the normal equations follow from one small product of scalar tables. Their
// Cholesky factor is the factorization. Solves are repeated on the residual, which wins back the
// digits that normal equations lose.

#ifndef CORE_CLOSE_FACTORIZATION_H_
#define CORE_CLOSE_FACTORIZATION_H_

#include <atomic>
#include <cstddef>
#include <memory>
#include <mutex>
#include <optional>
#include <utility>

#include "absl/container/node_hash_map.h"
#include "core/geometry/cell.h"
#include "core/math/dense_solve.h"
#include "core/math/lazy.h"
#include "core/math/matrix.h"

namespace layerpot::core {

// The factorizations of one surface's cells. Those of panels are computed once and kept. A density
// may need several times as many of halves, which are kept only up to a fixed size in all.
// Thread-safe.
class Factorizations {
 public:
  // `harmonics` holds those up to degree - 1 at the cell's fitting points, and `transposed` is its
  // transpose. They must be the same in every call for this cell and degree. The unknowns are the
  // coefficients of the harmonics from index 1 on. A result that is not kept lives in `spare`.
  const Cholesky& Get(const Cell& cell, int degree, const Matrix& harmonics,
                      const Matrix& transposed, std::optional<Cholesky>& spare) const;

  // Of those that are kept.
  std::size_t count() const { return count_; }
  std::size_t memory_bytes() const { return bytes_; }

 private:
  // Guards `entries_`.
  mutable std::mutex mutex_;
  mutable absl::node_hash_map<std::pair<const Cell*, int>, Lazy<Cholesky>> entries_;
  mutable std::atomic<std::size_t> count_ = 0;
  mutable std::atomic<std::size_t> half_bytes_ = 0;
  mutable ByteCounter bytes_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_CLOSE_FACTORIZATION_H_
