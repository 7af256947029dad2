#include "core/solve/regions/incident.h"

#include <array>
#include <map>

namespace layerpot::core {

Incident::Incident(const CheckedProblem& problem, const Arrangement& arrangement) {
  const Units& units = problem.surface().units();
  const FieldProblem& statement = problem.statement();
  const auto [gx, gy, gz] = statement.background_gradient;
  const Vec3 gradient = arrangement.far_medium * Vec3{gx, gy, gz};
  background_ = {Dot(gradient, units.origin), units.length * gradient};

  const auto charge = [&](std::size_t k) { return statement.sources[k].charge / units.length; };
  const auto dipole = [&](std::size_t k) {
    const auto [x, y, z] = statement.sources[k].dipole;
    return 1 / (units.length * units.length) * Vec3{x, y, z};
  };
  std::map<double, std::vector<std::size_t>> by_medium;
  for (std::size_t k = 0; k < statement.sources.size(); ++k)
    by_medium[arrangement.source_media[k]].push_back(k);
  for (const auto& [permittivity, members] : by_medium) {
    std::vector<Vec3> points;
    std::vector<Vec3> directions;
    std::vector<double> charges;
    std::vector<double> dipoles;
    for (const std::size_t k : members) {
      points.push_back(problem.layout.sources[k]);
      dipoles.push_back(Norm(dipole(k)));
      directions.push_back(1 / (4 * kPi) * (dipoles.back() > 0 ? Unit(dipole(k)) : Vec3{1, 0, 0}));
      charges.push_back(charge(k));
    }
    const Layers layers{.sigma = {}, .mu = {}, .has_sigma = true, .has_mu = Bound(dipoles) > 0};
    Sources sources(static_cast<int>(members.size()), {&layers, 1});
    sources.SetPoints(points, directions);
    sources.SetCharges(0, charges, directions);
    if (layers.has_mu) sources.SetDipoles(0, dipoles);
    groups_.push_back({permittivity, std::move(sources)});
  }

  SourceSum sum(1, 1);
  for (std::size_t k = 0; k < statement.sources.size(); ++k) {
    Checkpoint();
    const double own = arrangement.source_media[k];
    Jet field = 1 / own * Background(problem.layout.sources[k]);
    for (const Group& group : groups_) {
      if (group.permittivity != own)
        field +=
            (1 / own - 1 / group.permittivity) * FieldOf(group, problem.layout.sources[k], sum);
    }
    double_energy_ += charge(k) * field.value + Dot(dipole(k), field.gradient);
  }
}

Jet Incident::FieldOf(const Group& group, const Vec3& point, SourceSum& sum) {
  Jet field;
  sum.AddAll(group.sources, point);
  sum.MoveTo({&field, 1});
  return field;
}

std::size_t Incident::memory_bytes() const {
  std::size_t bytes = sizeof(*this);
  for (const Group& group : groups_) bytes += group.sources.memory_bytes();
  return bytes;
}

}  // namespace layerpot::core
