// Point charges and dipoles, and the vector kernel that sums their potentials.

#ifndef CORE_FAR_SOURCES_H_
#define CORE_FAR_SOURCES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/geometry/layers.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// Points, with strengths for each of several fields. A charge q and a dipole d at r give
// q / |x - r| + d . (x - r) / |x - r|^3, so strengths include the 1 / (4 pi).
class Sources {
 public:
  Sources() = default;
  // Has charges and dipoles for those fields that have the layer.
  Sources(int size, std::span<const Layers> fields);

  int size() const { return data_.cols(); }
  int field_count() const { return static_cast<int>(rows_.size()); }
  bool has_charges(int field) const { return rows_[field].charge != 0; }
  bool has_dipoles(int field) const { return rows_[field].dipole != 0; }
  std::size_t memory_bytes() const { return data_.memory_bytes(); }

  const double* points(int axis) const { return data_[axis]; }
  const double* charges(int field) const { return data_[rows_[field].charge]; }
  const double* dipoles(int field, int axis) const { return data_[rows_[field].dipole + axis]; }
  double* points(int axis) { return data_[axis]; }
  double* charges(int field) { return data_[rows_[field].charge]; }
  double* dipoles(int field, int axis) { return data_[rows_[field].dipole + axis]; }

  // Copies in `other`, of the same fields, from position `first` on and moved by `shift`.
  void Insert(const Sources& other, int first, const Vec3& shift);

 private:
  // 0 where absent.
  struct Rows {
    int charge = 0;
    int dipole = 0;
  };

  std::vector<Rows> rows_;
  Matrix data_;
};

// Adds the potential of the sources from `begin` to `end` to each field's entry of `sums`. None of
// them may be at `target`. Uses the widest vectors that the processor has.
void SumSources(const Sources& sources, int begin, int end, const Vec3& target, bool gradient,
                std::span<FieldValue> sums);

// The instruction set that the kernels run on, such as "AVX2".
const char* VectorTargetName();

}  // namespace layerpot::core

#endif  // CORE_FAR_SOURCES_H_
