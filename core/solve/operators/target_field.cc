#include "core/solve/operators/target_field.h"

#include <algorithm>
#include <memory>
#include <stdexcept>
#include <utility>
#include <vector>

#include "core/kernels/kernel.h"
#include "core/kernels/laplace/laplace.h"
#include "core/runtime/memory.h"
#include "core/runtime/parallel.h"
#include "core/tree/clusters.h"
#include "core/tree/expansions.h"

namespace layerpot::core {
namespace {

// An expansion needs a sphere, so a target counts as this part of the smallest panel, and at least
// as this part of its own coordinates, in whose rounding it would vanish.
constexpr double kTargetSize = 1e-2;
constexpr double kLeastTargetSize = 1e-9;
// A translation costs as much as summing this many charges at the Gauss nodes of one panel.
constexpr std::size_t kChargesPerMove = 24;
// At a single panel, a cluster of more charges than this is opened, however small it is.
constexpr std::size_t kMostDirectCharges = 8 * kChargesPerMove;
// The descent is cut into about this many pieces, so that threads finish together.
constexpr std::size_t kDescentPieces = 64;

Sources PointCharges(std::span<const Vec3> places, std::span<const double> charges) {
  const Layers single{.sigma = {}, .mu = {}, .has_sigma = true};
  const std::vector<Vec3> unit_areas(places.size(), Vec3{1, 0, 0});
  Sources sources(static_cast<int>(places.size()), {&single, 1});
  sources.SetPoints(places, unit_areas);
  sources.SetCharges(0, charges, unit_areas);
  return sources;
}

std::vector<Clusters::Start> OneSourceEach(std::size_t count) {
  std::vector<Clusters::Start> starts(count + 1);
  for (std::size_t i = 0; i <= count; ++i) starts[i].sources = static_cast<int>(i);
  return starts;
}

class Descent {
 public:
  using Visit = absl::FunctionRef<void(std::uint32_t, FieldOnPanel)>;

  // A node of the panels' tree, and the field there.
  struct Stage {
    std::uint32_t node = 0;
    std::unique_ptr<const LocalExpansion> local;
    // The clusters of charges that `local` does not hold, in the order of their rows.
    std::vector<std::uint32_t> pending;
  };

  Descent(const PanelSurface& surface, const NearMatrix& near, const SphereTree& clusters,
          std::span<const double> charges, const Allowance& allowance, int threads)
      : panels_(surface.tree()),
        near_(near),
        charges_(charges),
        derivatives_(allowance.derivatives()),
        clusters_(clusters, OneSourceEach(charges.size()), /*sources_each=*/1),
        sources_(PointCharges(near.places(), charges)),
        bytes_(sources_.memory_bytes()),
        no_closed_forms_(LaplaceKernel().MakeClosedForms(surface, 1, allowance)),
        expansions_(LaplaceKernel().MakeExpansions(clusters_, sources_, *no_closed_forms_,
                                                   allowance, bytes_)) {
    expansions_->Prepare(threads);
  }

  // The stages with no more than `most_panels`, or one.
  void Cut(Stage stage, std::size_t most_panels, std::vector<Stage>& pieces) const {
    const SphereTree::Node& node = panels_.nodes()[stage.node];
    if (node.children == 0 || node.end - node.begin <= most_panels)
      return pieces.push_back(std::move(stage));
    for (const std::uint32_t child : {node.children, node.children + 1})
      Cut(Enter(child, stage), most_panels, pieces);
  }

  void Finish(const Stage& stage, Visit visit) const {
    const SphereTree::Node& node = panels_.nodes()[stage.node];
    if (node.children == 0) return VisitPanel(panels_.order()[node.begin], stage, visit);
    for (const std::uint32_t child : {node.children, node.children + 1})
      Finish(Enter(child, stage), visit);
  }

  Stage Enter(std::uint32_t node, const Stage& parent) const {
    Checkpoint();
    const SphereTree::Node& region = panels_.nodes()[node];
    Stage stage{node, nullptr, {}};
    stage.local = expansions_->Gather(region.bounds, parent.local.get(), parent.pending,
                                      [&](Expansions::Take take) {
                                        for (const std::uint32_t cluster : parent.pending)
                                          Offer(cluster, region, take, stage.pending);
                                      });
    return stage;
  }

 private:
  void Offer(std::uint32_t index, const SphereTree::Node& region, Expansions::Take take,
             std::vector<std::uint32_t>& pending) const {
    const SphereTree::Node& cluster = clusters_[index];
    const std::size_t count = cluster.end - cluster.begin;
    if (count * (region.end - region.begin) < kChargesPerMove) return pending.push_back(index);
    const double gap = Norm(cluster.bounds.center - region.bounds.center) - cluster.bounds.radius -
                       region.bounds.radius;
    // With one more margin, so that no rounding lets a near charge in.
    const double reach = NearRadius(NearRadius(region.largest) / kNeighbourhood) - region.largest;
    if (gap > reach && take(index)) return;
    const bool is_large = cluster.bounds.radius > region.bounds.radius ||
                          (region.children == 0 && count > kMostDirectCharges);
    if (cluster.children == 0 || !is_large) return pending.push_back(index);
    Offer(cluster.children, region, take, pending);
    Offer(cluster.children + 1, region, take, pending);
  }

  // The pending charges that are not near the panel.
  Sources DirectCharges(std::uint32_t panel, std::span<const std::uint32_t> pending) const {
    const std::span<const std::uint32_t> near_rows = near_.Column(panel);
    auto next_near = near_rows.begin();
    std::vector<Vec3> places;
    std::vector<double> charges;
    for (const std::uint32_t cluster : pending) {
      for (std::uint32_t row = clusters_[cluster].begin; row < clusters_[cluster].end; ++row) {
        if (next_near != near_rows.end() && *next_near == row) {
          ++next_near;
          continue;
        }
        places.push_back(near_.places()[row]);
        charges.push_back(charges_[row]);
      }
    }
    if (next_near != near_rows.end()) throw std::logic_error("a near charge is in an expansion");
    return PointCharges(places, charges);
  }

  void VisitPanel(std::uint32_t panel, const Stage& stage, Visit visit) const {
    const Sources direct = DirectCharges(panel, stage.pending);
    const std::unique_ptr<const SummableExpansion> local = stage.local->ForTargets();
    const std::unique_ptr<DirectSum> sum = LaplaceKernel().MakeDirectSum(1, derivatives_);
    visit(panel, [&](const Vec3& point) {
      Jet field;
      local->AddTo(point, {&field, 1});
      if (direct.size() == 0) return field;
      sum->AddAll(direct, point);
      sum->MoveTo({&field, 1});
      return field;
    });
  }

  const SphereTree& panels_;
  const NearMatrix& near_;
  std::span<const double> charges_;
  int derivatives_;
  Clusters clusters_;
  Sources sources_;
  ByteCounter bytes_;
  std::unique_ptr<ClosedForms> no_closed_forms_;
  std::unique_ptr<const Expansions> expansions_;
};

}  // namespace

SphereTree ClusterTargets(const PanelSurface& surface, std::span<const Vec3> places) {
  double smallest = HUGE_VAL;
  for (const Panel& panel : surface.panels()) smallest = std::min(smallest, panel.root->radius());
  std::vector<Sphere> spheres;
  spheres.reserve(places.size());
  for (const Vec3& place : places)
    spheres.push_back({place, std::max(kTargetSize * smallest, kLeastTargetSize * Norm(place))});
  return SphereTree(spheres);
}

void ForEachTargetField(const PanelSurface& surface, const NearMatrix& near,
                        const SphereTree& clusters, std::span<const double> charges,
                        const Allowance& allowance, int threads,
                        absl::FunctionRef<void(std::uint32_t, FieldOnPanel)> visit) {
  const Descent descent(surface, near, clusters, charges, allowance, threads);
  std::vector<Descent::Stage> pieces;
  descent.Cut(descent.Enter(0, {.local = nullptr, .pending = {0}}),
              surface.panels().size() / kDescentPieces, pieces);
  ParallelFor(pieces.size(), threads, [&](std::size_t i) { descent.Finish(pieces[i], visit); });
}

}  // namespace layerpot::core
