#include "core/solve/stokes/flow_estimate.h"

#include <algorithm>
#include <cmath>
#include <limits>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/solve/regions/boundary_data.h"
#include "core/solve/regions/element_sums.h"

namespace layerpot::core {
namespace {

// A short wave of velocity takes up to this many times the power that one of a potential stores.
constexpr double kViscousFactor = 2;
// A thin film resists such a wave this many times more than the forces on it show. It was fitted to
// spheres that approach each other.
constexpr double kFilmFactor = 3;
// The error that the layers leave in a force, over their tolerance and their cancellation.
constexpr double kLayerError = 2;
// The checks integrate a flux to this many times the layers' tolerance, or the rounding of the
// input.
constexpr double kFluxRounding = 30;
// Data that flow only in or only out are never taken as compatible, however coarse they are.
constexpr double kMostNetFlow = 0.9;

Vec3 VectorAt(const Matrix& rows, int flow, int i) {
  return {rows[3 * flow][i], rows[3 * flow + 1][i], rows[3 * flow + 2][i]};
}

double LargestSpeed(const Matrix& data, int flow) {
  double largest = std::numeric_limits<double>::min();
  for (int i = 0; i < data.cols(); ++i) largest = std::max(largest, Norm(VectorAt(data, flow, i)));
  return largest;
}

double GivenVelocityError(const Setting& setting, const Tile& tile, int flow) {
  return std::max({GivenDataError(setting, tile, 3 * flow),
                   GivenDataError(setting, tile, 3 * flow + 1),
                   GivenDataError(setting, tile, 3 * flow + 2)});
}

// The sums of the three components, as those of a vector.
std::vector<ElementSums> JoinComponents(std::vector<std::vector<ElementSums>> components) {
  std::vector<ElementSums> sums = std::move(components[0]);
  for (std::size_t k = 0; k < sums.size(); ++k) {
    ElementSums& sum = sums[k];
    for (const ElementSums* more : {&components[1][k], &components[2][k]}) {
      sum.charge_size = std::hypot(sum.charge_size, more->charge_size);
      sum.slope = std::hypot(sum.slope, more->slope);
      sum.squared_error += more->squared_error;
      sum.tip_error = std::max(sum.tip_error, more->tip_error);
      for (const int axis : {0, 1}) {
        const double energy = sum.errors[axis].energy + more->errors[axis].energy;
        if (more->errors[axis].value > sum.errors[axis].value)
          sum.errors[axis] = more->errors[axis];
        sum.errors[axis].energy = energy;
        sum.gap_energies[axis] += more->gap_energies[axis];
      }
    }
    for (double& energy : sum.gap_energies) energy *= kFilmFactor;
  }
  return sums;
}

// Entry (i, j) is the integral of the velocities of flow i against the forces of flow j, both at
// the checks.
Matrix Powers(const TileTree& tree, const Matrix& velocities, const Matrix& forces) {
  Matrix powers(velocities.rows() / 3, forces.rows() / 3);
  Matrix left = Matrix::Unfilled(powers.rows(), velocities.cols());
  Matrix right(forces.cols(), powers.cols());
  for (int axis = 0; axis < 3; ++axis) {
    for (int flow = 0; flow < left.rows(); ++flow)
      std::copy_n(velocities[3 * flow + axis], left.cols(), left[flow]);
    for (int i = 0; i < right.rows(); ++i) {
      for (int flow = 0; flow < right.cols(); ++flow)
        right[i][flow] = tree.points(GridKind::kChecks)[i].weight * forces[3 * flow + axis][i];
    }
    AddProduct(left, right, 0, powers);
  }
  return powers;
}

class FlowEstimator {
 public:
  FlowEstimator(const Setting& setting, const TileTree& tree, const RigidBodies& bodies,
                FlowRound round, const TileWork& work)
      : setting_(setting),
        tree_(tree),
        bodies_(bodies),
        work_(work),
        round_(std::move(round)),
        forces_(InterpolateRows(tree, round_.forces, work.threads)),
        changes_(InterpolateRows(tree, round_.changes, work.threads)) {}

  Answer Run() && {
    RoundResult result = AsScalars();
    const ElementMeasures measures(setting_, tree_, round_.data, result);
    const bool is_resistance = setting_.problem.statement().resistance;
    if (is_resistance) {
      corrections_ = Powers(tree_, round_.residuals, forces_);
      last_corrections_ = Powers(tree_, round_.residuals, changes_);
    }
    estimate_.elements.resize(tree_.elements().size());
    for (int flow = 0; flow < forces_.rows() / 3; ++flow)
      Summarize(flow, measures, JoinComponents(measures.Measure(3 * flow, 3, work_)));
    if (is_resistance) Symmetrize();
    const double unit = setting_.problem.statement().fluid.value().viscosity *
                        setting_.problem.surface().units().length;
    for (std::size_t flow = 0; flow < estimate_.fields.size(); ++flow) {
      for (double& force : estimate_.fields[flow].forces) force *= unit;
      estimate_.overall_errors[flow] = std::max(
          estimate_.overall_errors[flow], kLayerError * tree_.tolerance() * estimate_.cancellation);
    }
    return {{},
            0,
            {.charges = std::move(result.fields.charges), .potentials = {}},
            std::move(estimate_)};
  }

 private:
  const Tile& TileAt(std::size_t k) const { return tree_.elements()[k].tile; }

  // Each component as a charge on a conductor. Where data vary, those residuals leave them out.
  RoundResult AsScalars() const {
    RoundResult result;
    result.fields = {round_.forces,
                     ProjectRows(tree_, round_.data, round_.data.rows(), work_.threads)};
    result.changes = {round_.changes, Matrix(round_.forces.rows(), round_.forces.cols())};
    result.residuals = round_.residuals;
    for (std::size_t k = 0; k < tree_.elements().size(); ++k) {
      const double kept = setting_.Traits(TileAt(k)).is_uniform ? 0 : 1;
      for (int row = 0; row < round_.data.rows(); ++row) {
        for (int i = tree_.First(GridKind::kChecks, k); i < tree_.First(GridKind::kChecks, k + 1);
             ++i)
          result.residuals[row][i] = kept * round_.data[row][i] - round_.residuals[row][i];
      }
    }
    return result;
  }

  // The force and the torque of each condition.
  std::vector<double> Resultants(const Matrix& forces, int flow) const {
    std::vector<double> sums(kRigidMotions * setting_.problem.layout.conditions.size());
    for (std::size_t k = 0; k < tree_.elements().size(); ++k) {
      const std::uint32_t condition = TileAt(k).role.condition;
      for (int i = tree_.First(GridKind::kChecks, k); i < tree_.First(GridKind::kChecks, k + 1);
           ++i) {
        const TilePoint& at = tree_.points(GridKind::kChecks)[i];
        for (int motion = 0; motion < kRigidMotions; ++motion)
          sums[kRigidMotions * condition + motion] +=
              at.weight *
              Dot(VectorAt(forces, flow, i), bodies_.Motion(condition, motion, at.point));
      }
    }
    return sums;
  }

  void Summarize(int flow, const ElementMeasures& measures, const std::vector<ElementSums>& sums) {
    const double size = LargestSpeed(round_.data, flow);
    const double radius = tree_.clusters()[0].bounds.radius;
    double all_forces = std::numeric_limits<double>::min();
    for (const ElementSums& sum : sums) all_forces += sum.charge_size;
    estimate_.cancellation =
        std::max(estimate_.cancellation, all_forces / (8 * kPi * radius * size));

    SolvedField& summary = estimate_.fields.emplace_back();
    summary.iterations = round_.iterations;
    summary.forces = Resultants(forces_, flow);
    const std::vector<double> changes = Resultants(changes_, flow);
    double power = std::max(all_forces * size / 2, size * size * radius);
    double change = 0;
    if (setting_.problem.statement().resistance) {
      // With f the forces before the correction and r their residual, the exact entry (i, j) is
      // u_i . f_j + f_i . r_j, plus the error of f_i against r_j, for which its correction stands.
      for (int i = 0; i < corrections_.cols(); ++i)
        summary.forces[i] += corrections_[flow][i] - changes[i];
      power = std::abs(summary.forces[flow]);
      change = std::abs(setting_.arrangement.has_edges ? corrections_[flow][flow]
                                                       : last_corrections_[flow][flow]) /
               power;
    } else {
      for (std::size_t i = 0; i < changes.size(); i += kRigidMotions)
        change =
            std::max(change, std::hypot(changes[i], changes[i + 1], changes[i + 2]) / all_forces);
    }
    measures.Record(
        sums, size, [&](std::size_t) { return power > 0 ? kViscousFactor / power : 0; },
        [&](std::size_t k) {
          return std::max(GivenVelocityError(setting_, TileAt(k), flow), round_.removed[flow]);
        },
        estimate_);
    estimate_.overall_errors.back() += measures.CorrectionRest(sums) * change;
  }

  // The exact matrix is symmetric, so an entry or its mirror image is off by half their difference.
  void Symmetrize() {
    std::vector<SolvedField>& fields = estimate_.fields;
    for (std::size_t i = 0; i < fields.size(); ++i) {
      for (std::size_t j = 0; j < i; ++j) {
        double& lower = fields[j].forces[i];
        double& upper = fields[i].forces[j];
        const double error = std::abs(lower - upper) /
                             (2 * std::sqrt(std::abs(fields[i].forces[i] * fields[j].forces[j])));
        for (const std::size_t own : {i, j})
          estimate_.overall_errors[own] = std::max(estimate_.overall_errors[own], error);
        lower = upper = (lower + upper) / 2;
      }
    }
  }

  const Setting& setting_;
  const TileTree& tree_;
  const RigidBodies& bodies_;
  const TileWork& work_;
  FlowRound round_;
  // At the checks.
  Matrix forces_;
  Matrix changes_;
  // For a resistance matrix, the Powers of the residuals against those two.
  Matrix corrections_;
  Matrix last_corrections_;
  Estimate estimate_;
};

}  // namespace

absl::Status RemoveFluxes(const Setting& setting, const TileTree& tree, const RigidBodies& bodies,
                          int threads, FlowRound& round) {
  struct Balance {
    double net = 0;
    double total = 0;
    double doubt = 0;
  };
  Matrix& data = round.data;
  round.removed.assign(data.rows() / 3, 0);
  if (setting.problem.statement().resistance) return absl::OkStatus();
  const Matrix resolved =
      InterpolateRows(tree, ProjectRows(tree, data, data.rows(), threads), threads);
  const PanelSurface& surface = setting.problem.surface();
  const double rounding = kFluxRounding * std::max(tree.tolerance(), setting.arrangement.slack) +
                          surface.summary().surface_error / surface.summary().max_patch_diameter;
  const auto for_each_check = [&](const auto& visit) {
    for (std::size_t k = 0; k < tree.elements().size(); ++k) {
      const Tile& tile = tree.elements()[k].tile;
      for (int i = tree.First(GridKind::kChecks, k);
           i < tree.First(GridKind::kChecks, k + 1) && bodies.ShellOf(tile) >= 0; ++i)
        visit(tile, bodies.ShellOf(tile), i, tree.points(GridKind::kChecks)[i]);
    }
  };
  for (int flow = 0; flow < data.rows() / 3; ++flow) {
    std::vector<Balance> balances(bodies.shells().size());
    for_each_check([&](const Tile& tile, int shell, int i, const TilePoint& at) {
      const double area = at.weight * at.stretch;
      const Vec3 velocity = VectorAt(data, flow, i);
      balances[shell].net += area * Dot(velocity, at.normal);
      balances[shell].total += area * std::abs(Dot(velocity, at.normal));
      balances[shell].doubt += area * (Norm(velocity - VectorAt(resolved, flow, i)) +
                                       GivenVelocityError(setting, tile, flow));
    });
    const double speed = LargestSpeed(data, flow);
    for (std::size_t shell = 0; shell < balances.size(); ++shell) {
      const auto [net, total, doubt] = balances[shell];
      const auto [body, area] = bodies.shells()[shell];
      const double allowed = rounding * speed * area + std::min(doubt, kMostNetFlow * total);
      round.removed[flow] = std::max(round.removed[flow], std::abs(net) / area);
      if (std::abs(net) <= allowed) continue;
      const double unit = std::pow(surface.units().length, 2);
      return absl::InvalidArgumentError(
          absl::StrFormat("the velocity has a net flux of %.6g through body_%d (and %.6g crosses "
                          "it in all), but it must be 0 to within %.2g",
                          unit * net, body, unit * total, unit * allowed));
    }
    for_each_check([&](const Tile&, int shell, int i, const TilePoint& at) {
      for (int axis = 0; axis < 3; ++axis)
        data[3 * flow + axis][i] -=
            balances[shell].net / bodies.shells()[shell].area * at.normal[axis];
    });
  }
  return absl::OkStatus();
}

Answer EstimateFlows(const Setting& setting, const TileTree& tree, const RigidBodies& bodies,
                     FlowRound round, const TileWork& work) {
  return FlowEstimator(setting, tree, bodies, std::move(round), work).Run();
}

}  // namespace layerpot::core
