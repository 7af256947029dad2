#include "core/solve/formulations/equation.h"

#include <cmath>
#include <numeric>

namespace layerpot::core {

Equation::Equation(Problem problem, const std::vector<Body>& bodies, const Discretization& nodes)
    : problem_(problem),
      bodies_(bodies),
      nodes_(nodes),
      sign_(IsInterior(problem) == IsDirichlet(problem) ? -1 : 1),
      groups_(bodies.size()),
      areas_(bodies.size()) {
  for (std::uint32_t body = 0; body < bodies.size(); ++body) {
    if (!IsDirichlet(problem)) {
      groups_[body] = RegionBeside(bodies, body, IsInterior(problem));
    } else if (bodies[body].is_cavity == IsInterior(problem)) {
      groups_[body] = body;
    }
  }
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const auto own = nodes.weights().subspan(nodes.first_node(panel), nodes.element(panel).size());
    if (const auto group = groups_[nodes.body(panel)])
      areas_[*group] += std::accumulate(own.begin(), own.end(), 0.0);
  }
}

std::vector<double> Equation::GroupMeans(std::span<const double> values) const {
  std::vector<double> integrals(bodies_.size());
  for (std::size_t panel = 0; panel < nodes_.panel_count(); ++panel) {
    const std::size_t first = nodes_.first_node(panel);
    const auto own = values.subspan(first, nodes_.element(panel).size());
    if (const auto group = groups_[nodes_.body(panel)])
      integrals[*group] +=
          std::inner_product(own.begin(), own.end(), &nodes_.weights()[first], 0.0);
  }
  std::vector<double> means(bodies_.size());
  for (std::uint32_t body = 0; body < means.size(); ++body) {
    if (const auto group = groups_[body]) means[body] = integrals[*group] / areas_[*group];
  }
  return means;
}

std::vector<double> Equation::Completion(std::span<const double> mu) const {
  std::vector<double> terms = GroupMeans(mu);
  for (std::uint32_t body = 0; body < terms.size(); ++body) {
    terms[body] *= sign_;
    // On a sphere, S of this sigma is the mean.
    if (IsDirichlet(problem_) && groups_[body]) terms[body] /= std::sqrt(areas_[body] / (4 * kPi));
  }
  return terms;
}

std::vector<double> Equation::Multiply(const SurfaceOperator& layers, std::span<const double> mu,
                                       double tolerance, int threads) const {
  std::vector<double> sigma = Completion(mu);
  std::vector<double> added(sigma.size());
  if (!IsDirichlet(problem_)) sigma.swap(added);
  std::vector<double> product = layers.Apply(sigma, mu, tolerance, threads);
  for (std::size_t panel = 0, node = 0; panel < nodes_.panel_count(); ++panel) {
    for (int i = 0; i < nodes_.element(panel).size(); ++i, ++node)
      product[node] += sign_ * mu[node] / 2 + added[nodes_.body(panel)];
  }
  return product;
}

// By Gauss's law, from the charges on and within each body.
std::vector<double> Equation::Fluxes(std::span<const double> mu) const {
  const std::vector<double> sigma = Completion(mu);
  std::vector<double> fluxes(bodies_.size());
  for (std::uint32_t body = 0; body < bodies_.size(); ++body) {
    const double charge = sigma[body] * areas_[body] * nodes_.surface().units().length;
    for (std::optional<std::uint32_t> round = body; round; round = bodies_[*round].parent)
      fluxes[*round] += bodies_[*round].is_cavity ? charge : -charge;
  }
  return fluxes;
}

}  // namespace layerpot::core
