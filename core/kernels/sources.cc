#include "core/kernels/sources.h"

#include <algorithm>

namespace layerpot::core {

Sources::Sources(int size, std::span<const Layers> fields)
    : has_directions_(std::any_of(fields.begin(), fields.end(),
                                  [](const Layers& field) { return field.has_mu; })) {
  int rows = has_directions_ ? 6 : 3;
  for (const Layers& field : fields) {
    Rows& own = rows_.emplace_back();
    if (field.has_sigma) own.charge = rows++;
    if (field.has_mu) own.dipole = fields.size() > 1 ? rows++ : 3;
  }
  data_ = Matrix(rows, size);
}

void Sources::SetPoints(std::span<const Vec3> points, std::span<const Vec3> areas) {
  for (int axis = 0; axis < 3; ++axis) {
    for (int i = 0; i < size(); ++i) data_[axis][i] = points[i][axis];
    for (int i = 0; i < size() && has_directions_; ++i) data_[3 + axis][i] = areas[i][axis];
  }
}

void Sources::SetCharges(int field, std::span<const double> sigma, std::span<const Vec3> areas) {
  double* charges = data_[rows_[field].charge];
  for (int i = 0; i < size(); ++i) charges[i] = sigma[i] * Norm(areas[i]);
}

void Sources::SetDipoles(int field, std::span<const double> mu) {
  if (field_count() > 1) {
    std::copy(mu.begin(), mu.end(), data_[rows_[field].dipole]);
    return;
  }
  for (int row = 3; row < 6; ++row) {
    for (int i = 0; i < size(); ++i) data_[row][i] *= mu[i];
  }
}

void Sources::Insert(const Sources& other, int first, const Vec3& shift) {
  for (int row = 0; row < data_.rows(); ++row) {
    const double offset = row < 3 ? shift[row] : 0;
    std::transform(other.data_[row], other.data_[row] + other.size(), data_[row] + first,
                   [offset](double x) { return x + offset; });
  }
}

}  // namespace layerpot::core
