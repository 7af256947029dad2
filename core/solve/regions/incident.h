// What drives a problem besides its boundary data: point sources and a background field.

#ifndef CORE_SOLVE_REGIONS_INCIDENT_H_
#define CORE_SOLVE_REGIONS_INCIDENT_H_

#include <memory>
#include <span>
#include <vector>

#include "core/kernels/laplace/far/source_sum.h"
#include "core/math/jet.h"
#include "core/solve/regions/conditions.h"
#include "core/solve/tiles/arrangement.h"

namespace layerpot::core {

// Its fields are parts of eps u, in working coordinates. Thread-safe.
class Incident {
 public:
  // The sources that lie in one medium.
  struct Group {
    double permittivity = 1;
    Sources sources;
  };

  Incident(const CheckedProblem& problem, const Arrangement& arrangement);

  bool is_zero() const { return groups_.empty() && Norm(background_.gradient) == 0; }
  std::span<const Group> groups() const { return groups_; }
  Jet Background(const Vec3& point) const {
    return {background_.value + Dot(background_.gradient, point), background_.gradient};
  }
  // `sum` is for one field, and says which derivatives are wanted.
  static Jet FieldOf(const Group& group, const Vec3& point, SourceSum& sum);

  // The part of twice the energy that the sources have from the background, and from those in
  // other media, before any surface answers.
  double DoubleEnergy() const { return double_energy_; }
  std::size_t memory_bytes() const;

 private:
  std::vector<Group> groups_;
  // At the origin.
  Jet background_;
  double double_energy_ = 0;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_REGIONS_INCIDENT_H_
