#include "core/api/smooth_route.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "core/engine/engine_state.h"
#include "core/solve/fingerprint.h"
#include "core/solve/surface_samples.h"

namespace layerpot::core {

namespace {

// The kinks between the curved patches of a smooth surface are below this many degrees.
constexpr double kSmoothAngle = 2;
// The double-layer solver takes no looser tolerance.
constexpr double kLoosestSmoothGoal = 1e-3;
// Data that the nodes do not resolve are sampled again by the other solver, which takes a few times
// as long. On a surface of more nodes than this, that is worth it only if they miss by that factor.
constexpr std::size_t kFewNodes = 20'000;
constexpr double kClearMiss = 30;
// The error of u may be far below that of the data, so up to this factor the solve is tried first.
constexpr double kPlainMiss = 1e4;
// Nor are data worth more digits than this many times the surface's relative error.
constexpr double kSurfaceMargin = 10;

// A solution of the double-layer solver, with what a FieldProblem adds.
class SmoothSolution final : public SolvedProblem {
 public:
  SmoothSolution(Verdict verdict, std::shared_ptr<const SolvedProblem> inner,
                 std::vector<std::uint32_t> patch_conditions, PanelLook look)
      : SolvedProblem(std::move(verdict)),
        inner_(std::move(inner)),
        patch_conditions_(std::move(patch_conditions)),
        look_(look) {}

  FieldSet Fields() const override { return inner_->Fields(); }
  const std::shared_ptr<const BuiltGeometry>& geometry() const override {
    return inner_->geometry();
  }
  Samples SampleDensities(std::size_t field, int threads) const override {
    return inner_->SampleDensities(field, threads);
  }
  absl::StatusOr<SolvedSurface> Surface(int threads) const override {
    return ShowSurface(
        Fields(),
        [this](std::size_t panel) {
          PanelLook look = look_;
          look.condition = patch_conditions_[geometry()->state().surface->panels()[panel].patch];
          return look;
        },
        threads);
  }
  std::size_t memory_bytes() const override {
    return inner_->memory_bytes() + patch_conditions_.size() * sizeof(std::uint32_t);
  }

 private:
  std::shared_ptr<const SolvedProblem> inner_;
  std::vector<std::uint32_t> patch_conditions_;
  PanelLook look_;
};

// Whether all conditions are of one kind that the solver knows, with data that it can take.
bool HasOneKind(const CheckedProblem& problem) {
  const Condition::Kind kind = problem.layout.conditions[0].kind;
  for (std::size_t k = 0; k < problem.layout.conditions.size(); ++k) {
    if (problem.layout.conditions[k].kind != kind) return false;
    for (std::size_t field = 0; field < problem.field_count; ++field) {
      if (problem.DatumOf(k, field).density != problem.DatumOf(0, field).density) return false;
    }
  }
  return kind == Condition::Kind::kDirichlet || kind == Condition::Kind::kNeumann;
}

}  // namespace

bool IsSmooth(const BuiltGeometry& geometry) {
  return geometry.summary().max_edge_angle < kSmoothAngle &&
         std::ranges::none_of(geometry.state().surface->panels(),
                              [](const Panel& panel) { return panel.root->shape().c.size() == 4; });
}

std::optional<SmoothRoute> SmoothRoute::For(const CheckedProblem& problem,
                                            const FieldSettings& settings) {
  const FieldProblem& statement = problem.statement();
  const BuiltGeometry& geometry = *problem.posed.geometry;
  // With no refinement the densities are whole at the geometry's nodes, which only this solver has.
  const bool suits = IsSmooth(geometry) ? statement.domain || statement.capacitance
                                        : statement.domain && !settings.refine;
  if (!suits || !statement.sources.empty() || !statement.media.empty() ||
      statement.background_gradient != std::array<double, 3>{} || !HasOneKind(problem))
    return std::nullopt;
  const bool is_dirichlet = problem.layout.conditions[0].kind == Condition::Kind::kDirichlet;
  SmoothRoute route(
      problem,
      {.problem = statement.domain == Side::kInterior
                      ? is_dirichlet ? Problem::kInteriorDirichlet : Problem::kInteriorNeumann
                  : is_dirichlet ? Problem::kExteriorDirichlet
                                 : Problem::kExteriorNeumann,
       .tolerance =
           std::min(settings.tolerance.value_or(SolveSettings().tolerance), kLoosestSmoothGoal),
       .refine = settings.refine,
       .max_nodes = settings.max_nodes,
       .max_operator_bytes = settings.max_operator_bytes,
       .max_refinements = settings.max_refinements,
       .max_iterations = settings.max_iterations,
       .threads = settings.threads,
       .time_limit = settings.time_limit});
  const std::vector<PatchLayout>& patches = problem.surface().layout().patches;
  for (std::size_t patch = 0; patch < patches.size(); ++patch) {
    const std::uint32_t body = geometry.nodes()[patches[patch].first_node].body;
    if (body == route.conditions_.size())
      route.conditions_.push_back(problem.layout.patch_conditions[patch]);
    if (route.conditions_[body] != problem.layout.patch_conditions[patch]) return std::nullopt;
  }
  route.areas_.resize(route.conditions_.size());
  std::vector<double> volumes(route.conditions_.size());
  const auto to_vec = [](const std::array<double, 3>& a) { return Vec3{a[0], a[1], a[2]}; };
  for (const Node& node : geometry.nodes()) {
    route.areas_[node.body] += node.weight;
    volumes[node.body] += node.weight * Dot(to_vec(node.point) - problem.surface().units().origin,
                                            to_vec(node.normal));
  }
  // To this solver a body within another is a cavity, and to the user of sheets a shielded
  // conductor.
  if (!statement.domain &&
      (std::ranges::min(volumes) < 0 || geometry.summary().open_edge_count > 0))
    return std::nullopt;
  return route;
}

Nodes SmoothRoute::PointsOf(std::size_t condition) const {
  Nodes nodes;
  for (const Node& node : problem_->posed.geometry->nodes()) {
    if (conditions_[node.body] != condition) continue;
    nodes.points.insert(nodes.points.end(), node.point.begin(), node.point.end());
    nodes.normals.insert(nodes.normals.end(), node.normal.begin(), node.normal.end());
    nodes.mean_curvatures.push_back(node.mean_curvature);
    nodes.bodies.push_back(node.body);
  }
  return nodes;
}

absl::StatusOr<std::shared_ptr<const BuiltDensity>> SmoothRoute::DataOf(
    std::size_t field, const SampledData& samples) const {
  if (const PosedDatum first = problem_->DatumOf(0, field); first.density != nullptr)
    return first.density;
  std::vector<double> values;
  std::vector<std::size_t> passed(problem_->layout.conditions.size());
  for (const Node& node : problem_->posed.geometry->nodes()) {
    const std::size_t condition = conditions_[node.body];
    const PosedDatum datum = problem_->DatumOf(condition, field);
    values.push_back(
        datum.is_sampled
            ? samples.at({condition, problem_->DatumIndex(condition, field)})[passed[condition]++]
            : datum.constant);
  }
  return BuiltDensity::Create(problem_->posed.geometry, values);
}

bool SmoothRoute::NeedsMoreSamples(const BuiltDensity& data) const {
  const GeometryInfo& surface = problem_->posed.geometry->summary();
  return settings_.refine &&
         data.summary().relative_error >
             std::max(settings_.tolerance * (surface.node_count > kFewNodes ? kClearMiss : 1),
                      kSurfaceMargin * surface.surface_error / surface.diameter);
}

SolveReport SmoothRoute::ByCondition(SolveReport report) const {
  const std::size_t count = problem_->layout.conditions.size();
  std::vector<double> areas(count);
  for (std::size_t body = 0; body < areas_.size(); ++body) areas[conditions_[body]] += areas_[body];
  for (SolvedField& field : report.fields) {
    const std::vector<double> charges = std::exchange(field.charges, std::vector<double>(count));
    const std::vector<double> potentials =
        std::exchange(field.potentials, std::vector<double>(count));
    field.fluxes.clear();
    for (std::size_t body = 0; body < areas_.size(); ++body) {
      field.charges[conditions_[body]] += problem_->layout.permittivity.value_or(1) * charges[body];
      field.potentials[conditions_[body]] +=
          areas_[body] / areas[conditions_[body]] * potentials[body];
    }
  }
  return report;
}

absl::StatusOr<std::shared_ptr<const SolvedProblem>> SmoothRoute::Solve(
    const SampledData& samples, std::uint64_t samples_hash, Keeper& keeper,
    const std::function<void(const SolveProgress&)>& progress) const {
  std::vector<std::shared_ptr<const BuiltDensity>> data;
  bool may_need_samples = false;
  for (std::size_t field = 0; field < problem_->field_count; ++field) {
    auto density = DataOf(field, samples);
    if (!density.ok()) return density.status();
    if (!samples.empty() && *density != problem_->DatumOf(0, field).density &&
        NeedsMoreSamples(**density)) {
      if ((*density)->summary().relative_error > kPlainMiss * settings_.tolerance) return nullptr;
      may_need_samples = true;
    }
    data.push_back(*std::move(density));
  }
  // For sheets that need refinement, as across a narrow gap, the other solver is the faster one.
  SolveSettings settings = settings_;
  if (!problem_->layout.domain) settings.max_refinements = 0;
  auto inner = RunDoubleLayerSolve(data, settings, keeper, progress);
  if (!problem_->layout.domain && inner.ok() && (*inner)->was_cut_short()) return nullptr;
  // Sheets need bound no solid.
  if (absl::IsFailedPrecondition(inner.status()) && !problem_->layout.domain) return nullptr;
  if (!inner.ok()) return inner;
  if (may_need_samples && !(*inner)->was_cut_short() &&
      !std::ranges::all_of((*inner)->summary().fields, &SolvedField::is_resolved))
    return nullptr;
  const double permittivity = problem_->layout.permittivity.value_or(1);
  const int steps = problem_->surface().layout().patches[0].element->order();
  const PanelLook look{.front = IsInterior(settings_.problem) ? 0 : permittivity,
                       .back = IsInterior(settings_.problem) ? permittivity : 0,
                       .steps = {steps, steps}};
  SolvedProblem::Verdict verdict{ByCondition((*inner)->summary()), (*inner)->was_cut_short(),
                                 Mix(samples_hash, (*inner)->fingerprint())};
  return std::make_shared<const SmoothSolution>(std::move(verdict), *std::move(inner),
                                                problem_->layout.patch_conditions, look);
}

}  // namespace layerpot::core
