#include "core/solve/stokes/flow_layers.h"

#include <algorithm>
#include <utility>

#include "core/kernels/stokes/flow_potentials.h"
#include "core/runtime/parallel.h"
#include "core/solve/tile_operators/tile_moments.h"

namespace layerpot::core {
namespace {

// Where Symmetric3 has entry (i, j).
constexpr std::array<std::array<int, 3>, 3> kEntryOf = {{{0, 1, 2}, {1, 3, 4}, {2, 4, 5}}};

// A row for each flow, with the forces along `axes` on `count` nodes side by side.
Matrix ForcesOn(const Matrix& forces, int first, int count, std::initializer_list<int> axes) {
  Matrix part = Matrix::Unfilled(forces.rows() / 3, static_cast<int>(axes.size()) * count);
  for (int flow = 0; flow < part.rows(); ++flow) {
    double* to = part[flow];
    for (const int axis : axes) to = std::copy_n(forces[3 * flow + axis] + first, count, to);
  }
  return part;
}

}  // namespace

Vec3 Stokeslet(const Vec3& offset, const Vec3& force) {
  return 1 / (8 * kPi * Norm(offset)) * (force + Dot(offset, force) / SquaredNorm(offset) * offset);
}

FlowLayers::FlowLayers(const TileTree& tree, TileWork work)
    : tree_(tree),
      work_(std::move(work)),
      table_(tree.tolerance()),
      near_(tree, std::vector<bool>(tree.elements().size(), true)),
      multipoles_(tree, work_.threads) {}

// The kernel is half the sum of the dyad and its trace.
Matrix FlowLayers::Integrate(const NearLeaves::Targets& targets, std::uint32_t leaf,
                             std::uint32_t element) const {
  const int size = tree_.elements()[element].Size();
  Matrix moments = Matrix::Unfilled(kSymmetricEntries * size, targets.points().cols());
  TileMoments(tree_.elements()[element], table_,
              {.targets = targets.points(),
               .first_own = targets.FirstOfOwn(element - tree_.clusters()[leaf].begin),
               .own_grid = targets.GridOf(element),
               .single = &moments,
               .is_dyadic = true});
  for (int node = 0; node < size; ++node) {
    const auto row = [&](int i, int j) { return moments[kEntryOf[i][j] * size + node]; };
    const std::array diagonal = {row(0, 0), row(1, 1), row(2, 2)};
    for (int col = 0; col < moments.cols(); ++col) {
      const double trace = diagonal[0][col] + diagonal[1][col] + diagonal[2][col];
      for (double* own : diagonal) own[col] = (own[col] + trace) / 2;
    }
    for (double* own : {row(0, 1), row(0, 2), row(1, 2)}) {
      for (int col = 0; col < moments.cols(); ++col) own[col] /= 2;
    }
  }
  return moments;
}

Matrix FlowLayers::Check(const Matrix& forces) const {
  Matrix velocities = near_.Sum(forces.rows(), GridKind::kChecks, work_, [&](std::uint32_t leaf) {
    const NearLeaves::Targets targets(near_, leaf, GridKind::kChecks);
    const int cols = targets.points().cols();
    std::vector<Matrix> sums(3, Matrix(forces.rows() / 3, cols));
    for (std::uint32_t k = tree_.clusters()[leaf].begin; k < tree_.clusters()[leaf].end; ++k) {
      work_.poll();
      const int size = tree_.elements()[k].Size();
      const Matrix moments = Integrate(targets, leaf, k);
      for (int j = 0; j < 3; ++j) {
        const Matrix own = ForcesOn(forces, tree_.First(GridKind::kNodes, k), size, {j});
        for (int i = 0; i < 3; ++i) AddProduct(own, moments, kEntryOf[i][j] * size, sums[i]);
      }
    }
    Matrix all = Matrix::Unfilled(forces.rows(), cols);
    for (int row = 0; row < all.rows(); ++row) std::copy_n(sums[row % 3][row / 3], cols, all[row]);
    return all;
  });
  AddFar(forces, GridKind::kChecks, velocities);
  return velocities;
}

void FlowLayers::Assemble() {
  const ExpectedBytes expected(KeptBytes(tree_));
  bytes_ += KeptBytes(tree_);
  blocks_.resize(tree_.clusters().size());
  ParallelFor(tree_.leaves().size(), work_.threads, [&](std::size_t index) {
    const std::uint32_t leaf = tree_.leaves()[index];
    const TileTree::Cluster& cluster = tree_.clusters()[leaf];
    const NearLeaves::Targets targets(near_, leaf, GridKind::kNodes);
    Block& block = blocks_[leaf];
    block.rows = tree_.Count(GridKind::kNodes, cluster);
    for (std::uint32_t k = cluster.begin; k < cluster.end; ++k) {
      work_.poll();
      const int size = tree_.elements()[k].Size();
      const int first =
          tree_.First(GridKind::kNodes, k) - tree_.First(GridKind::kNodes, cluster.begin);
      const Matrix moments = targets.ToColumns(Integrate(targets, leaf, k));
      block.cols = moments.cols();
      block.entries.resize(
          block.Place(0, 0, (block.cols + kStripWidth - 1) / kStripWidth * kStripWidth));
      for (int row = 0; row < moments.rows(); ++row) {
        for (int col = 0; col < block.cols; col += kStripWidth) {
          std::transform(moments[row] + col, moments[row] + std::min(col + kStripWidth, block.cols),
                         &block.entries[block.Place(row / size, first + row % size, col)],
                         [](double entry) { return static_cast<float>(entry); });
        }
      }
    }
  });
}

Vec3 FlowLayers::Entry(std::uint32_t leaf, int row, int col, int axis) const {
  const Block& block = blocks_[leaf];
  const auto entry = [&](int i) { return block.entries[block.Place(kEntryOf[i][axis], row, col)]; };
  return {entry(0), entry(1), entry(2)};
}

Matrix FlowLayers::MultiplyBlock(std::uint32_t leaf, const Matrix& forces) const {
  const Block& block = blocks_[leaf];
  const Matrix own = ForcesOn(forces, tree_.First(GridKind::kNodes, tree_.clusters()[leaf].begin),
                              block.rows, {0, 1, 2});
  Matrix strip = Matrix::Unfilled(3 * block.rows, 3 * kStripWidth);
  Matrix product = Matrix::Unfilled(own.rows(), strip.cols());
  Matrix velocities = Matrix::Unfilled(forces.rows(), block.cols);
  for (int col = 0; col < block.cols; col += kStripWidth) {
    for (int j = 0; j < 3; ++j) {
      for (int i = 0; i < 3; ++i)
        strip.SetBlock(j * block.rows, i * kStripWidth, block.rows, kStripWidth,
                       &block.entries[block.Place(kEntryOf[i][j], 0, col)]);
    }
    core::Multiply(own, strip, product);
    for (int row = 0; row < velocities.rows(); ++row)
      std::copy_n(product[row / 3] + row % 3 * kStripWidth, std::min(kStripWidth, block.cols - col),
                  velocities[row] + col);
  }
  return velocities;
}

Matrix FlowLayers::Multiply(const Matrix& forces) const {
  Matrix velocities = near_.Sum(forces.rows(), GridKind::kNodes, work_,
                                [&](std::uint32_t leaf) { return MultiplyBlock(leaf, forces); });
  AddFar(forces, GridKind::kNodes, velocities);
  return velocities;
}

Expansion FlowLayers::Multipole(std::size_t leaf, const Matrix& forces) const {
  const Sphere& sphere = tree_.clusters()[tree_.leaves()[leaf]].bounds;
  const std::span<const TilePoint> rule = multipoles_.RuleOf(leaf);
  const Matrix points = TileMultipoles::Within(sphere, rule);
  Matrix charges(points.cols(), forces.rows() / 3 * kFlowSize);
  for (int flow = 0; flow < forces.rows() / 3; ++flow) {
    std::array<std::vector<double>, 3> f;
    for (int axis = 0; axis < 3; ++axis)
      f[axis] = multipoles_.SampleOn(leaf, forces[3 * flow + axis]);
    for (int i = 0; i < points.cols(); ++i) {
      std::ranges::copy(ChargesOf({points[0][i], points[1][i], points[2][i]},
                                  rule[i].weight / (4 * kPi) * Vec3{f[0][i], f[1][i], f[2][i]}),
                        charges[i] + kFlowSize * flow);
    }
  }
  return Expansion::OfPoints(points, charges, {.has_dipoles = false}, sphere, tree_.degree());
}

void FlowLayers::AddFar(const Matrix& forces, GridKind kind, Matrix& velocities) const {
  if (!tree_.has_far_pairs()) return;
  const auto carry = [](Translation translation, std::span<Move> moves, Expansion& to) {
    std::vector<Expansion> storage;
    RebaseFlows(moves, to.sphere(), storage);
    Translate(translation, moves, to);
  };
  const auto take = [&](const Expansion& local, const TileTree::Cluster& leaf) {
    const int first = tree_.First(kind, leaf.begin);
    const Matrix own = TabulateVelocities(
        local, TileMultipoles::Within(leaf.bounds,
                                      tree_.points(kind).subspan(first, tree_.Count(kind, leaf))));
    for (int row = 0; row < own.rows(); ++row) {
      for (int i = 0; i < own.cols(); ++i) velocities[row][first + i] += own[row][i];
    }
  };
  multipoles_.Run({.count = forces.rows() / 3 * kFlowSize,
                   .expand = [&](std::size_t leaf) { return Multipole(leaf, forces); },
                   .carry = carry,
                   .take = take},
                  work_);
}

}  // namespace layerpot::core
