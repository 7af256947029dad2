// What one element adds to the integrals of a field, and to its errors. estimate.h has the ideas.

#ifndef CORE_SOLVE_REGIONS_ELEMENT_SUMS_H_
#define CORE_SOLVE_REGIONS_ELEMENT_SUMS_H_

#include <array>
#include <cstddef>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/solve/regions/estimate.h"
#include "core/solve/regions/round.h"
#include "core/solve/regions/setting.h"

namespace layerpot::core {

// Integrals of one field over one element, in working units.
struct ElementSums {
  double charge = 0;
  double charge_change = 0;
  double charge_size = 0;
  double potential = 0;
  double largest_potential = 0;
  double largest_change = 0;
  double double_energy = 0;
  double double_energy_change = 0;
  // Of Neumann data, how much of their integral is in doubt.
  double flux_doubt = 0;
  // A typical magnitude of grad u.
  double slope = 0;
  double squared_error = 0;
  // Absolute.
  std::array<DirectionError, 2> errors;
  double tip_error = 0;
  // Across a thin gap the charge density shows how much a volt costs. These lack the size of u.
  std::array<double, 2> gap_energies = {};
};

// Its arguments must outlive it.
class ElementMeasures {
 public:
  ElementMeasures(const Setting& setting, const TileTree& tree, const Matrix& data,
                  const RoundResult& result);

  double area(std::size_t element) const { return areas_[element]; }
  // How far its tile may be from the true surface.
  double SurfaceError(std::size_t element) const;

  // The sums of each element, for each of `count` rows of the result from `first` on.
  std::vector<std::vector<ElementSums>> Measure(int first, int count, const TileWork& work) const;

  // The part of a correction's change to a charge that is taken to be left after it.
  double CorrectionRest(std::span<const ElementSums> sums) const;

  // Appends a field's errors to `estimate`, whose last summary is that field's. `size` is that of
  // u, weight_of(element) turns an error of the energy into a relative one, and data_error(element)
  // is as GivenDataError.
  void Record(std::span<const ElementSums> sums, double size,
              absl::FunctionRef<double(std::size_t)> weight_of,
              absl::FunctionRef<double(std::size_t)> data_error, Estimate& estimate) const;

 private:
  double TipReach(std::size_t element) const;

  const Setting& setting_;
  const TileTree& tree_;
  const Matrix& data_;
  const RoundResult& result_;
  std::vector<double> areas_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_ELEMENT_SUMS_H_
