#include "core/solve/stokes/flow_round.h"

#include <algorithm>
#include <cmath>
#include <utility>
#include <vector>

#include "core/solve/stokes/flow_estimate.h"
#include "core/solve/stokes/flow_system.h"

namespace layerpot::core {
namespace {

// The system never has fewer digits than this, so that its blocks make a good preconditioner.
constexpr double kLoosestSystem = 1e-4;
// For a resistance matrix, the residual may be this part of the root of the layers' tolerance.
constexpr double kRootShare = 0.1;
// The last correction is small, so it is solved for to this part of itself.
constexpr double kLastCorrection = 0.05;
// Corrections end once the part that the nodes can represent is no more than this times the rest,
constexpr double kRepresentedShare = 2;
// or a check has not shown it to fall by this factor,
constexpr double kLeastGain = 3;
// or after this many.
constexpr int kMostChecks = 6;
// A first round of more nodes than this would be slow, and is seldom all needed.
constexpr std::size_t kMostFirstFlowNodes = 6000;

// The residual that is good enough, over the size of the data.
double ResidualGoal(const Setting& setting, const TileTree& tree) {
  // At edges the checks integrate the correction too roughly to count on its square.
  const bool is_squared = setting.problem.statement().resistance && setting.is_charges_only &&
                          !setting.arrangement.has_edges;
  return is_squared ? kRootShare * std::sqrt(tree.tolerance()) : tree.tolerance();
}

TileTree SystemTree(const Setting& setting, const TileTree& tree) {
  return tree.WithTolerance(
      std::clamp(ResidualGoal(setting, tree), FlowLayers::kTightestKept, kLoosestSystem));
}

Matrix RigidVelocities(const TileTree& tree, const RigidBodies& bodies, int rows) {
  Matrix data(rows, tree.Count(GridKind::kChecks));
  for (std::size_t k = 0; k < tree.elements().size(); ++k) {
    const std::uint32_t condition = tree.elements()[k].tile.role.condition;
    for (int i = tree.First(GridKind::kChecks, k); i < tree.First(GridKind::kChecks, k + 1); ++i) {
      for (int motion = 0; motion < kRigidMotions; ++motion) {
        const Vec3 velocity =
            bodies.Motion(condition, motion, tree.points(GridKind::kChecks)[i].point);
        for (int axis = 0; axis < 3; ++axis)
          data[3 * (kRigidMotions * static_cast<int>(condition) + motion) + axis][i] =
              velocity[axis];
      }
    }
  }
  return data;
}

// a + factor b.
Matrix Combined(Matrix a, double factor, const Matrix& b) {
  for (int row = 0; row < a.rows(); ++row) {
    for (int i = 0; i < a.cols(); ++i) a[row][i] += factor * b[row][i];
  }
  return a;
}

class FlowRounds final : public Formulation {
 public:
  absl::StatusOr<Answer> Solve(
      const Setting& setting, const TileTree& tree, const Matrix& given,
      const RoundOptions& options,
      absl::FunctionRef<void(const SolveProgress&)> report) const override {
    // Each row has about this many copies on the two grids.
    constexpr std::size_t kCopies = 6;
    const auto scratch =
        ByteCounter::Reserving(kCopies * sizeof(double) * given.rows() *
                               (tree.Count(GridKind::kNodes) + tree.Count(GridKind::kChecks)));
    const RigidBodies bodies(setting);
    FlowRound round;
    round.data = setting.problem.statement().resistance
                     ? RigidVelocities(tree, bodies, given.rows())
                     : given;
    absl::Status status = RemoveFluxes(setting, tree, bodies, options.work.threads, round);
    report({});
    if (status.ok()) status = FindForces(setting, tree, bodies, options, report, round);
    if (!status.ok()) return status;
    return EstimateFlows(setting, tree, bodies, std::move(round), options.work);
  }

  std::size_t OperatorBytes(const Setting& setting, const TileTree& tree) const override {
    return FlowLayers::KeptBytes(SystemTree(setting, tree));
  }

  std::size_t MostFirstNodes() const override { return kMostFirstFlowNodes; }

 private:
  static absl::Status FindForces(const Setting& setting, const TileTree& tree,
                                 const RigidBodies& bodies, const RoundOptions& options,
                                 absl::FunctionRef<void(const SolveProgress&)> report,
                                 FlowRound& round) {
    const int threads = options.work.threads;
    const TileTree coarse = SystemTree(setting, tree);
    FlowSystem system(coarse, bodies, options);
    const FlowLayers layers(tree, options.work);
    Matrix wanted = ProjectRows(tree, round.data, round.data.rows(), threads);
    std::vector<double> sizes = FlowSizes(wanted);
    std::vector<double> floors = sizes;
    for (double& floor : floors) floor *= ResidualGoal(setting, tree);
    round.forces = Matrix(wanted.rows(), wanted.cols());
    bool is_last = false;
    for (int checks = 0;; ++checks) {
      std::vector<double> goals(sizes.size());
      for (std::size_t flow = 0; flow < goals.size(); ++flow)
        goals[flow] = is_last
                          ? std::max(kLastCorrection * sizes[flow],
                                     tree.tolerance() / ResidualGoal(setting, tree) * floors[flow])
                          : std::max(coarse.tolerance() * sizes[flow], floors[flow]);
      absl::StatusOr<Matrix> change = system.Solve(wanted, goals, report);
      if (!change.ok()) return change.status();
      round.forces = Combined(std::move(round.forces), 1, *change);
      round.changes = *std::move(change);
      round.iterations = system.iterations();
      if (is_last) return absl::OkStatus();

      report({.stage = SolveProgress::Stage::kResidual});
      round.residuals = Combined(round.data, -1, layers.Check(round.forces));
      wanted = ProjectRows(tree, round.residuals, round.data.rows(), threads);
      const std::vector<double> rests =
          FlowSizes(Combined(round.residuals, -1, InterpolateRows(tree, wanted, threads)));
      const std::vector<double> before = std::exchange(sizes, FlowSizes(wanted));
      is_last = true;
      for (std::size_t flow = 0; flow < sizes.size() && checks + 1 < kMostChecks; ++flow) {
        if (sizes[flow] > std::max({kLeastGain * floors[flow], kRepresentedShare * rests[flow]}) &&
            sizes[flow] < before[flow] / kLeastGain)
          is_last = false;
      }
    }
  }
};

}  // namespace

const Formulation& FlowFormulation() {
  static const FlowRounds formulation;
  return formulation;
}

}  // namespace layerpot::core
