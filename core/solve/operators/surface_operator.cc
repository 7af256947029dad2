#include "core/solve/operators/surface_operator.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <stdexcept>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/far_sum.h"
#include "core/evaluate/plan.h"
#include "core/kernels/laplace/laplace.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"
#include "core/solve/operators/panel_moments.h"

namespace layerpot::core {
namespace {

// Finds the panels that the far field may leave out, with a margin for its rounding.
class NearSearch {
 public:
  explicit NearSearch(const Discretization& nodes) : nodes_(nodes) {
    std::vector<Sphere> spheres;
    for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
      const Cell& cell = nodes.cell(panel);
      spheres.push_back({cell.center(), kNeighbourhood * (1 + 1e-9) * cell.radius() + 1e-14});
    }
    tree_ = SphereTree(spheres);
  }

  // Calls visit(node, near_panel), for one node on one thread.
  template <typename Visit>
  void ForEachPair(int threads, const Visit& visit) const {
    ParallelFor(nodes_.panel_count(), threads, [&](std::size_t panel) {
      const Cell& cell = nodes_.cell(panel);
      for (int i = 0; i < nodes_.element(panel).size(); ++i) {
        tree_.ForEachWithin(cell.center() + ValueAt(cell.shape(), nodes_.NodeAt(panel, i)), 0.0,
                            [&](std::uint32_t near) { visit(nodes_.first_node(panel) + i, near); });
      }
    });
  }

 private:
  const Discretization& nodes_;
  SphereTree tree_;
};

}  // namespace

std::vector<SurfaceOperator::Row> SurfaceOperator::CountRows(const Discretization& nodes,
                                                             int threads) {
  std::vector<Row> rows(nodes.node_count() + 1);
  NearSearch(nodes).ForEachPair(threads, [&](std::size_t node, std::uint32_t panel) {
    ++rows[node + 1].first_pair;
    rows[node + 1].first_weight += nodes.element(panel).size() + 1;
  });
  for (std::size_t node = 1; node < rows.size(); ++node) {
    rows[node].first_pair += rows[node - 1].first_pair;
    rows[node].first_weight += rows[node - 1].first_weight;
  }
  return rows;
}

std::size_t SurfaceOperator::BytesFor(const Discretization& nodes, const Row& totals) {
  return totals.first_pair * sizeof(Pair) + totals.first_weight * sizeof(double) +
         nodes.node_count() * (sizeof(Row) + sizeof(Vec3) + sizeof(std::uint32_t)) +
         nodes.memory_bytes();
}

std::size_t SurfaceOperator::CountBytes(const Discretization& nodes, int threads) {
  return BytesFor(nodes, CountRows(nodes, threads).back());
}

SurfaceOperator::SurfaceOperator(Discretization nodes, double tolerance, int threads)
    : nodes_(std::move(nodes)), tolerance_(tolerance), rows_(CountRows(nodes_, threads)) {
  const std::size_t bytes = BytesFor(nodes_, rows_.back());
  const ExpectedBytes expected(bytes);
  bytes_ += bytes;
  for (std::uint32_t panel = 0; panel < nodes_.panel_count(); ++panel) {
    Checkpoint();
    for (int i = 0; i < nodes_.element(panel).size(); ++i) {
      panels_.push_back(panel);
      offsets_.push_back(ValueAt(nodes_.cell(panel).shape(), nodes_.NodeAt(panel, i)));
    }
  }
  pairs_.resize(rows_.back().first_pair);
  weights_.resize(rows_.back().first_weight);
  std::vector<std::uint32_t> filled(nodes_.node_count());
  NearSearch(nodes_).ForEachPair(threads, [&](std::size_t node, std::uint32_t panel) {
    pairs_[rows_[node].first_pair + filled[node]++].panel = panel;
  });
  ParallelFor(nodes_.node_count(), threads, [&](std::size_t node) {
    const std::span<Pair> pairs(&pairs_[rows_[node].first_pair], filled[node]);
    std::sort(pairs.begin(), pairs.end(),
              [](const Pair& a, const Pair& b) { return a.panel < b.panel; });
    std::uint32_t first = 0;
    for (Pair& pair : pairs)
      pair.first_weight = std::exchange(first, first + nodes_.element(pair.panel).size() + 1);
  });
}

std::size_t SurfaceOperator::Find(std::size_t node, std::uint32_t panel) const {
  const Pair* end = pairs_.data() + rows_[node + 1].first_pair;
  const Pair* pair = std::partition_point(pairs_.data() + rows_[node].first_pair, end,
                                          [panel](const Pair& p) { return p.panel < panel; });
  if (pair == end || pair->panel != panel) throw std::logic_error("a near panel has no weights");
  return rows_[node].first_weight + pair->first_weight;
}

bool SurfaceOperator::FillColumn(std::uint32_t panel, std::span<const std::uint32_t> near_nodes) {
  const Cell& cell = nodes_.cell(panel);
  const Element& element = nodes_.element(panel);
  std::vector<MomentTarget> targets;
  for (const std::uint32_t node : near_nodes) {
    MomentTarget& target = targets.emplace_back();
    target.offset = (nodes_.cell(panels_[node]).center() - cell.center()) + offsets_[node];
    if (panels_[node] == panel)
      target.at = nodes_.NodeAt(panel, static_cast<int>(node - nodes_.first_node(panel)));
  }
  const std::optional<Matrix> moments =
      PanelMoments(cell, targets, element.order(),
                   PanelAllowance({.value = tolerance_}, nodes_.surface(), panel));
  if (!moments) return false;

  const int count = MomentCount(element.order());
  Matrix to_weights(count, element.size() + 1);
  for (int i = 0; i < element.size(); ++i) {
    for (int k = 0; k + 1 < count; ++k) to_weights[k][i] = element.cardinals()[i][k];
  }
  to_weights[count - 1][element.size()] = 1;
  const Matrix weights = Multiply(*moments, to_weights);
  for (int k = 0; k < weights.rows(); ++k)
    std::copy_n(weights[k], weights.cols(), &weights_[Find(near_nodes[k], panel)]);
  return true;
}

absl::StatusOr<std::shared_ptr<const SurfaceOperator>> SurfaceOperator::Create(Discretization nodes,
                                                                               double tolerance,
                                                                               int threads) {
  const std::shared_ptr<SurfaceOperator> self(
      new SurfaceOperator(std::move(nodes), tolerance, threads));
  const auto scratch = ByteCounter::Reserving(2 * self->pairs_.size() * sizeof(std::uint32_t));
  std::vector<std::vector<std::uint32_t>> columns(self->nodes_.panel_count());
  for (std::uint32_t node = 0; node < self->nodes_.node_count(); ++node) {
    Checkpoint();
    for (std::size_t k = self->rows_[node].first_pair; k < self->rows_[node + 1].first_pair; ++k)
      columns[self->pairs_[k].panel].push_back(node);
  }
  std::atomic<std::size_t> touched = columns.size();
  ParallelFor(columns.size(), threads, [&](std::size_t panel) {
    if (touched == columns.size() && !self->FillColumn(panel, columns[panel])) touched = panel;
  });
  if (touched == columns.size()) return self;
  const Vec3 place = self->nodes_.PointAt(touched, {});
  return absl::FailedPreconditionError(
      absl::StrFormat("the surface touches itself or is degenerate on the patch round (%g, %g, %g)",
                      place.x, place.y, place.z));
}

std::vector<double> SurfaceOperator::Apply(std::span<const double> sigma,
                                           std::span<const double> mu, double tolerance,
                                           int threads) const {
  const PanelSurface& surface = nodes_.surface();
  PanelSeries charges;
  for (std::size_t panel = 0; panel < nodes_.panel_count(); ++panel)
    charges.push_back({1, 1, {sigma[nodes_.body(panel)] / surface.units().length}});
  const auto largest = [](std::span<const double> values) {
    return std::transform_reduce(
        values.begin(), values.end(), 0.0, [](double a, double b) { return std::max(a, b); },
        [](double x) { return std::abs(x); });
  };
  const SurfaceDensity single =
      SurfaceDensity::OfPanels(std::move(charges), largest(sigma) / surface.units().length);
  const SurfaceDensity dipoles = SurfaceDensity::OfPanels(nodes_.Interpolate(mu), largest(mu));
  const ScaledField field(surface, &single, &dipoles);
  // The far field makes no fits. If it misses its tolerance, the check of the residual shows that.
  const Factorizations none;
  const Plan plan(LaplaceKernel(), surface, none, {&field, 1},
                  {.tolerance = tolerance, .threads = threads});
  const bool by_multipoles = plan.far_field().PrepareFor(mu.size(), mu.size(), threads);

  std::vector<double> values(mu.size());
  ParallelRuns(nodes_.panel_count(), threads, [&](IndexSource next) {
    FarSum far(plan, by_multipoles);
    while (const std::optional<std::size_t> position = next()) {
      const std::size_t own = surface.tree().order()[*position];
      const std::size_t first = nodes_.first_node(own);
      for (std::size_t node = first; node < first + nodes_.element(own).size(); ++node) {
        Jet sum;
        far.AddTo(nodes_.cell(own).center() + offsets_[node], {&sum, 1});
        double value = field.scale() * sum.value;
        for (const std::uint32_t panel : far.near_panels()) {
          const double* weights = &weights_[Find(node, panel)];
          const int size = nodes_.element(panel).size();
          value += std::transform_reduce(weights, weights + size, &mu[nodes_.first_node(panel)],
                                         weights[size] * sigma[nodes_.body(panel)]);
        }
        values[node] = value;
      }
    }
  });
  return values;
}

}  // namespace layerpot::core
