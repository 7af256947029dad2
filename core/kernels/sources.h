// The nodes of a quadrature rule, with the densities times the weights.

#ifndef CORE_KERNELS_SOURCES_H_
#define CORE_KERNELS_SOURCES_H_

#include <cstddef>
#include <span>
#include <vector>

#include "core/kernels/layers.h"
#include "core/math/matrix.h"
#include "core/math/vec3.h"

namespace layerpot::core {

// Points with strengths for each of several fields: a charge sigma dS / (4 pi), and a dipole
// mu n dS / (4 pi).
//
// The fields' dipoles are multiples of one vector a point, so that they can share the kernel's
// work. A single field's dipole is that vector itself.
class Sources {
 public:
  Sources() = default;
  // Has charges and dipoles for those fields that have the layer.
  Sources(int size, std::span<const Layers> fields);

  int size() const { return data_.cols(); }
  int field_count() const { return static_cast<int>(rows_.size()); }
  bool has_charges(int field) const { return rows_[field].charge != 0; }
  bool has_dipoles(int field) const { return rows_[field].dipole != 0; }
  // Whether any field has dipoles.
  bool has_directions() const { return has_directions_; }
  std::size_t memory_bytes() const { return data_.memory_bytes(); }

  const double* points(int axis) const { return data_[axis]; }
  const double* directions(int axis) const { return data_[has_directions_ ? 3 + axis : 0]; }
  const double* charges(int field) const { return data_[rows_[field].charge]; }
  // Only if there are several fields.
  const double* multiples(int field) const { return data_[rows_[field].dipole]; }

  Vec3 point(int i) const { return {data_[0][i], data_[1][i], data_[2][i]}; }
  double charge(int field, int i) const { return has_charges(field) ? charges(field)[i] : 0; }
  Vec3 dipole(int field, int i) const {
    if (!has_dipoles(field)) return {};
    return (field_count() > 1 ? multiples(field)[i] : 1) *
           Vec3{data_[3][i], data_[4][i], data_[5][i]};
  }

  // `areas` are the normals times the weights, over 4 pi. They must be set before the densities.
  void SetPoints(std::span<const Vec3> points, std::span<const Vec3> areas);
  void SetCharges(int field, std::span<const double> sigma, std::span<const Vec3> areas);
  void SetDipoles(int field, std::span<const double> mu);

  // Copies in `other`, of the same fields, from position `first` on and moved by `shift`.
  void Insert(const Sources& other, int first, const Vec3& shift);

 private:
  // 0 where absent.
  struct Rows {
    int charge = 0;
    int dipole = 0;
  };

  std::vector<Rows> rows_;
  bool has_directions_ = false;
  Matrix data_;
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_SOURCES_H_
