#include "core/solve/operators/surface_operator.h"

#include <algorithm>
#include <atomic>
#include <numeric>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/plan.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"
#include "core/solve/operators/panel_moments.h"

namespace layerpot::core {
namespace {

// From the centre of each node's own panel.
std::vector<Vec3> NodeOffsets(const Discretization& nodes) {
  std::vector<Vec3> offsets;
  offsets.reserve(nodes.node_count());
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    Checkpoint();
    for (int i = 0; i < nodes.element(panel).size(); ++i)
      offsets.push_back(ValueAt(nodes.cell(panel).shape(), nodes.NodeAt(panel, i)));
  }
  return offsets;
}

// Calls visit(panel, node) for each node.
template <typename Visit>
void ForEachNode(const Discretization& nodes, const Visit& visit) {
  for (const std::uint32_t panel : nodes.surface().tree().order()) {
    for (int i = 0; i < nodes.element(panel).size(); ++i) visit(panel, nodes.first_node(panel) + i);
  }
}

std::vector<Vec3> NodePlaces(const Discretization& nodes) {
  std::vector<Vec3> places = NodeOffsets(nodes);
  ForEachNode(nodes, [&](std::uint32_t panel, std::size_t node) {
    places[node] += nodes.cell(panel).center();
  });
  return places;
}

// A block has a weight for each node of its panel, and then one for sigma.
auto BlockWidth(const Discretization& nodes) {
  return [&nodes](std::uint32_t panel) { return nodes.element(panel).size() + 1; };
}

std::size_t BytesBesideMatrix(const Discretization& nodes) {
  return nodes.node_count() * sizeof(std::uint32_t) + nodes.memory_bytes();
}

}  // namespace

std::size_t SurfaceOperator::CountBytes(const Discretization& nodes, int threads) {
  return NearMatrix::CountBytes(nodes.surface(), NodePlaces(nodes), BlockWidth(nodes), threads) +
         BytesBesideMatrix(nodes);
}

SurfaceOperator::SurfaceOperator(Discretization nodes, double tolerance, int threads)
    : nodes_(std::move(nodes)),
      tolerance_(tolerance),
      near_(nodes_.surface(), NodePlaces(nodes_), BlockWidth(nodes_), threads),
      bytes_(BytesBesideMatrix(nodes_)) {
  order_.reserve(nodes_.node_count());
  ForEachNode(nodes_, [this](std::uint32_t, std::size_t node) { order_.push_back(node); });
}

bool SurfaceOperator::FillColumn(std::uint32_t panel, std::span<const ExactVec3> points) {
  const Element& element = nodes_.element(panel);
  std::vector<MomentTarget> targets;
  for (const std::uint32_t node : near_.Column(panel)) {
    MomentTarget& target = targets.emplace_back(MomentTarget{points[node]});
    const std::size_t first = nodes_.first_node(panel);
    if (node >= first && node < first + element.size())
      target.at = nodes_.NodeAt(panel, static_cast<int>(node - first));
  }
  const Moments moments =
      PanelMoments(nodes_.cell(panel), targets, {.order = element.order()},
                   PanelAllowance({.value = tolerance_}, nodes_.surface(), panel));
  if (!moments.missed.empty()) return false;

  const int count = MomentCount(element.order());
  Matrix to_weights(count, element.size() + 1);
  for (int i = 0; i < element.size(); ++i) {
    for (int k = 0; k + 1 < count; ++k) to_weights[k][i] = element.cardinals()[i][k];
  }
  to_weights[count - 1][element.size()] = 1;
  near_.SetBlocks(panel, near_.Column(panel), Multiply(moments.rows, to_weights));
  return true;
}

absl::StatusOr<std::shared_ptr<const SurfaceOperator>> SurfaceOperator::Create(Discretization nodes,
                                                                               double tolerance,
                                                                               int threads) {
  const std::shared_ptr<SurfaceOperator> self(
      new SurfaceOperator(std::move(nodes), tolerance, threads));
  const Discretization& own = self->nodes_;
  const auto scratch =
      ByteCounter::Reserving(own.node_count() * (sizeof(Vec3) + sizeof(ExactVec3)));
  const std::vector<Vec3> offsets = NodeOffsets(own);
  std::vector<ExactVec3> points(own.node_count());
  ForEachNode(own, [&](std::uint32_t panel, std::size_t node) {
    points[node] = Widen(own.cell(panel).center()) + Widen(offsets[node]);
  });
  std::atomic<std::size_t> touched = own.panel_count();
  ParallelFor(own.panel_count(), threads, [&](std::size_t panel) {
    if (touched == own.panel_count() && !self->FillColumn(panel, points)) touched = panel;
  });
  if (touched == own.panel_count()) return self;
  const Vec3 place = own.PointAt(touched, {});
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
  const auto near = [&](const double* block, std::uint32_t panel) {
    const int size = nodes_.element(panel).size();
    return std::transform_reduce(block, block + size, &mu[nodes_.first_node(panel)],
                                 block[size] * sigma[nodes_.body(panel)]);
  };
  // If the far field misses its tolerance, the check of the residual shows that.
  return near_.Sum(field, near, order_, tolerance, threads).values;
}

}  // namespace layerpot::core
