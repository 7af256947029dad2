#include "core/solve/stokes/flow_system.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "core/solve/gmres.h"

namespace layerpot::core {
namespace {

// A shell's normal gets this part of the root of its area as its eigenvalue. On a sphere that is
// half the eigenvalue of a translation.
constexpr double kShellEigenvalue = 0.1;
// GMRES takes as many flows together as keep each of its vectors within this many numbers,
constexpr int kMostFlowNumbers = 1 << 19;
// and no more than this, from where products are no faster.
constexpr int kMostFlowsAtOnce = 32;

// Between a row for each component of each flow, and a row for each flow.
Matrix Packed(const Matrix& rows, int first, int count) {
  Matrix packed = Matrix::Unfilled(count, 3 * rows.cols());
  for (int row = 0; row < 3 * count; ++row)
    std::copy_n(rows[3 * first + row], rows.cols(), packed[row / 3] + row % 3 * rows.cols());
  return packed;
}

Matrix Unpacked(const Matrix& packed) {
  Matrix rows(3 * packed.rows(), packed.cols() / 3);
  for (int row = 0; row < rows.rows(); ++row)
    std::copy_n(packed[row / 3] + row % 3 * rows.cols(), rows.cols(), rows[row]);
  return rows;
}

}  // namespace

std::vector<double> FlowSizes(const Matrix& rows) {
  std::vector<double> sizes(rows.rows() / 3);
  for (int row = 0; row < rows.rows(); ++row)
    sizes[row / 3] += std::transform_reduce(rows[row], rows[row] + rows.cols(), rows[row], 0.0);
  for (double& size : sizes) size = std::sqrt(size / (3 * rows.cols()));
  return sizes;
}

FlowSystem::FlowSystem(const TileTree& tree, const RigidBodies& bodies, const RoundOptions& options)
    : tree_(tree), options_(options), layers_(tree, options.work) {
  for (const TileElement& element : tree.elements())
    shells_.insert(shells_.end(), element.Size(), bodies.ShellOf(element.tile));
  for (const RigidBodies::Shell& shell : bodies.shells())
    stiffnesses_.push_back(kShellEigenvalue / std::sqrt(shell.area));
  layers_.Assemble();
  inverse_ = std::make_unique<const NearInverse>(
      tree, layers_.near(), 3,
      [this](const NearInverse::Row& source, double* entries) { FillInverse(source, entries); },
      options.work);
}

void FlowSystem::FillInverse(const NearInverse::Row& source, double* entries) const {
  const auto points = tree_.points(GridKind::kNodes);
  const NearInverse::Member& own = source.members[source.index];
  const TilePoint& from = points[own.node];
  Vec3 force;
  force[source.component] = from.weight;
  const std::size_t size = source.members.size();
  for (std::size_t i = 0; i < size; ++i) {
    const int node = source.members[i].node;
    // Between leaves that are far from each other, a node stands for its polynomial.
    Vec3 velocity = source.columns[i] >= 0
                        ? layers_.Entry(own.leaf, source.row, source.columns[i], source.component)
                        : Stokeslet(points[node].point - from.point, force);
    if (shells_[node] >= 0 && shells_[node] == shells_[own.node])
      velocity += stiffnesses_[shells_[node]] * Dot(force, from.normal) * points[node].normal;
    for (int axis = 0; axis < 3; ++axis) entries[axis * size + i] = velocity[axis];
  }
}

Matrix FlowSystem::Multiply(const Matrix& forces) const {
  const auto points = tree_.points(GridKind::kNodes);
  Matrix velocities = layers_.Multiply(forces);
  for (int first = 0; first < forces.rows(); first += 3) {
    std::vector<double> pressures(stiffnesses_.size());
    for (int i = 0; i < forces.cols(); ++i) {
      if (shells_[i] < 0) continue;
      pressures[shells_[i]] +=
          stiffnesses_[shells_[i]] * points[i].weight *
          Dot(points[i].normal, {forces[first][i], forces[first + 1][i], forces[first + 2][i]});
    }
    for (int i = 0; i < forces.cols(); ++i) {
      for (int axis = 0; axis < 3 && shells_[i] >= 0; ++axis)
        velocities[first + axis][i] += pressures[shells_[i]] * points[i].normal[axis];
    }
  }
  return velocities;
}

absl::StatusOr<Matrix> FlowSystem::Solve(const Matrix& velocities, std::span<const double> goals,
                                         absl::FunctionRef<void(const SolveProgress&)> report) {
  const int flows = velocities.rows() / 3;
  const int nodes = velocities.cols();
  const int at_once = std::clamp(kMostFlowNumbers / (3 * nodes), 1, kMostFlowsAtOnce);
  Matrix forces(velocities.rows(), nodes);
  for (int first = 0; first < flows; first += at_once) {
    Matrix solution;
    const GmresSummary summary = SolveGmresTogether(
        [&](const Matrix& packed) {
          return Packed(Multiply(inverse_->Apply(Unpacked(packed))), 0, packed.rows());
        },
        Packed(velocities, first, std::min(at_once, flows - first)), goals.subspan(first),
        options_.max_iterations,
        [&](const GmresSummary& now) {
          report({.stage = SolveProgress::Stage::kIterations,
                  .field = static_cast<std::size_t>(first),
                  .iteration = now.iterations,
                  .residual = now.residual});
        },
        solution);
    iterations_ = std::max(iterations_, summary.iterations);
    if (!summary.converged) return NotConverged(summary, nodes, tree_.tolerance());
    solution = inverse_->Apply(Unpacked(solution));
    for (int row = 0; row < solution.rows(); ++row)
      std::copy_n(solution[row], nodes, forces[3 * first + row]);
  }
  return forces;
}

}  // namespace layerpot::core
