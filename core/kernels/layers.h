// The densities of a field on one cell, and the error that the cell may contribute.

#ifndef CORE_KERNELS_LAYERS_H_
#define CORE_KERNELS_LAYERS_H_

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/geometry/cell.h"
#include "core/quadrature/grading.h"
#include "core/quadrature/series.h"

namespace layerpot::core {

// The field S[sigma] + D[mu], in working units and divided by its scale.
struct Layers {
  Series2<double> sigma;
  Series2<double> mu;
  // False where the field has no such layer on the whole surface. The series is then 0.
  bool has_sigma = false;
  bool has_mu = false;
  // Beside an edge, a solved density is no polynomial of the cell's parameters. Both series are
  // then in the t of these maps, and `sigma` is the density times their slopes. All fields of a
  // cell have the same maps.
  std::array<GradedPart, 2> grading = {};

  const GradedPart& GradingAlong(Axis axis) const { return grading[static_cast<int>(axis)]; }
  bool is_graded() const { return !grading[0].is_plain() || !grading[1].is_plain(); }
};

// The layers on the lower or upper half of `cell`. A half that leaves an edge has plain series.
std::vector<Layers> HalfLayers(const Cell& cell, std::span<const Layers> fields, bool upper);

// A cell with its layers, or a half that is made for the moment: a part for Subdivide.
class LayeredCell {
 public:
  // `cell` must outlive this object.
  LayeredCell(const Cell& cell, std::span<const Layers> fields)
      : cell_(&cell), fields_(fields.begin(), fields.end()) {}
  static LayeredCell HalfOf(const LayeredCell& whole, bool upper);

  const Cell& cell() const { return *cell_; }
  std::span<const Layers> fields() const { return fields_; }
  int halvings() const { return halvings_; }

 private:
  LayeredCell() = default;

  std::unique_ptr<const Cell> owner_;
  const Cell* cell_ = nullptr;
  std::vector<Layers> fields_;
  int halvings_ = 0;
};

// What mu does across a line.
enum class Crossing { kContinuous, kKnownJump, kUnknownJump };

// Writes a field's jump across a line, in that line's parameter, if it is known.
using JumpLookup =
    absl::FunctionRef<Crossing(std::size_t field, std::int64_t line, Series1<double>& jump)>;

// The absolute errors that a target may have in all. Each source of error takes a share.
struct Allowance {
  double value = 0;
  // Infinite for derivatives that are not wanted.
  double gradient = HUGE_VAL;
  double hessian = HUGE_VAL;
  // Panels over the surface's diameter: how errors that do not fade with distance pile up.
  double crowding = 0;
  // Positive for a kernel whose values hold the layers' gradients, times the distance from the
  // source. `gradient` is then for its steep components, and `hessian` times this length for its
  // first derivatives.
  double lever = 0;

  // What that leaves to the layers of sources at `distance`.
  Allowance OfLayers(double distance) const {
    if (lever == 0) return *this;
    return {value, std::min(gradient / 2, value / distance), hessian * lever / distance, crowding};
  }

  bool has_gradient() const { return gradient < HUGE_VAL; }
  bool has_hessian() const { return hessian < HUGE_VAL; }
  // Of the layers.
  int derivatives() const { return has_hessian() ? 2 : has_gradient() ? 1 : 0; }
};

}  // namespace layerpot::core

#endif  // CORE_KERNELS_LAYERS_H_
