#include "core/solve/adaptive_solve.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine_state.h"
#include "core/solve/scratch.h"

namespace layerpot::core {
namespace {

constexpr int kMaxRefinements = 20;
// With less room than this part of the nodes, another solve is not worth its cost.
constexpr double kLeastRoom = 0.3;
// Thin panels have many near nodes. This bounds their operator, for each node of the budget.
constexpr std::size_t kMaxBytesPerNode = 20'000;

}  // namespace

double OperatorTolerance(double tolerance) {
  return 0.3 * std::pow(10.0, -ToleranceDigits(tolerance));
}

AdaptiveSolve::AdaptiveSolve(const std::vector<std::shared_ptr<const Density>>& data,
                             const SolveOptions& options,
                             const std::function<void(const SolveProgress&)>& progress)
    : options_(options),
      progress_(progress),
      nodes_(data[0]->state().geometry),
      max_nodes_(options.max_nodes > 0 ? options.max_nodes : DefaultMaxNodes(nodes_.node_count())) {
  for (const auto& density : data) fields_.emplace_back(nodes_, *density, options);
}

void AdaptiveSolve::Report(SolveProgress progress) const {
  progress.refinements = refinements_;
  progress.node_count = nodes_.node_count();
  if (progress_) progress_(progress);
}

absl::Status AdaptiveSolve::OfField(std::size_t field, const absl::Status& status) const {
  if (fields_.size() == 1) return status;
  return {status.code(), absl::StrCat("data ", field, " (counting from 0): ", status.message())};
}

absl::Status AdaptiveSolve::CheckProblem() {
  absl::StatusOr<std::vector<Body>> bodies = SurveyBodies(nodes_, options_.threads);
  if (!bodies.ok()) return bodies.status();
  bodies_ = *std::move(bodies);
  const Equation equation(options_.problem, bodies_, nodes_);
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    if (absl::Status status = fields_[field].MakeCompatible(nodes_, equation); !status.ok())
      return OfField(field, status);
  }
  Report({});
  return absl::OkStatus();
}

absl::Status AdaptiveSolve::SolveOn(const SurfaceOperator& layers) {
  const Equation equation(options_.problem, bodies_, nodes_);
  // The data, the density and the copies of both that a step makes.
  const ScratchBytes scratch((4 * fields_.size() + 12) * nodes_.weights().size_bytes());
  for (std::size_t field = 0; field < fields_.size(); ++field) {
    SolveProgress progress{.stage = SolveProgress::Stage::kIterations, .field = field};
    absl::Status status = fields_[field].Solve(layers, equation, [&](const GmresSummary& gmres) {
      progress.iteration = gmres.iterations;
      progress.residual = gmres.residual;
      Report(progress);
    });
    if (!status.ok()) return OfField(field, status);
    progress.stage = SolveProgress::Stage::kResidual;
    Report(progress);
    if (status = fields_[field].Check(nodes_, equation); !status.ok()) return status;
  }
  return absl::OkStatus();
}

bool AdaptiveSolve::IsResolved() const {
  return std::all_of(fields_.begin(), fields_.end(),
                     [](const FieldSolver& field) { return field.residual().max <= field.goal(); });
}

std::vector<Residual::OnPanel> AdaptiveSolve::Excess() const {
  std::vector<Residual::OnPanel> excess(nodes_.panel_count());
  for (const FieldSolver& field : fields_) {
    for (std::size_t panel = 0; panel < excess.size(); ++panel) {
      const auto [u, v] = field.residual().panels[panel];
      excess[panel] = {std::max(excess[panel].u, u / field.goal()),
                       std::max(excess[panel].v, v / field.goal())};
    }
  }
  return excess;
}

// One halving gains at most 2^order, so digits far beyond that would be wasted.
double AdaptiveSolve::NextTolerance() const {
  double tolerance = 1e-6;
  for (const FieldSolver& field : fields_) {
    const double reachable = std::ldexp(field.residual().rms, -nodes_.element(0).order());
    tolerance = std::min(tolerance, std::max(reachable / 100, field.goal() / 30));
  }
  return std::max(tolerance, OperatorTolerance(options_.tolerance));
}

absl::Status AdaptiveSolve::RefineOnce() {
  const std::size_t room = max_nodes_ - std::min(max_nodes_, nodes_.node_count());
  const std::vector<Residual::OnPanel> excess = Excess();
  const std::vector<Halving> halvings = ChooseHalvings(nodes_, excess, room);
  const auto count = [](const std::vector<Halving>& all) {
    return std::count_if(all.begin(), all.end(), [](Halving one) { return one.parts() > 1; });
  };
  const bool lacks_room = count(halvings) < count(ChooseHalvings(nodes_, excess, SIZE_MAX));
  if (lacks_room &&
      static_cast<double>(room) < kLeastRoom * static_cast<double>(nodes_.node_count())) {
    obstacle_ = absl::StrFormat("refinement stopped at its budget of %d nodes", max_nodes_);
    return absl::OkStatus();
  }
  if (refinements_ == kMaxRefinements || count(halvings) == 0) {
    obstacle_ = absl::StrFormat("refinement stopped after %d rounds", refinements_);
    return absl::OkStatus();
  }

  Discretization finer = nodes_.Refined(halvings);
  const std::size_t bytes = SurfaceOperator::CountBytes(finer, options_.threads);
  const std::size_t most = std::min(max_nodes_, SIZE_MAX / kMaxBytesPerNode) * kMaxBytesPerNode;
  if (bytes > most) {
    obstacle_ = absl::StrFormat("refinement stopped as its next step needs %d MiB, and may take %d",
                                bytes >> 20, most >> 20);
  } else if (bytes > options_.max_operator_bytes || refinements_ == options_.max_refinements) {
    was_cut_short_ = true;
    obstacle_ = absl::StrFormat(
        "refinement stopped as its next step needs %d MiB, which were not free", bytes >> 20);
  }
  if (!obstacle_.empty()) {
    CountAsFreed(finer.geometry()->memory_bytes());
    return absl::OkStatus();
  }
  const double tolerance = NextTolerance();
  if (refinements_++ > 0) CountAsFreed(nodes_.geometry()->memory_bytes());
  nodes_ = std::move(finer);
  for (FieldSolver& field : fields_) field.Refine(halvings);
  Report({});
  const auto layers = SurfaceOperator::Create(nodes_, tolerance, options_.threads);
  if (!layers.ok()) return layers.status();
  const FreedOnExit freed(**layers);
  return SolveOn(**layers);
}

absl::Status AdaptiveSolve::Refine() {
  if (!options_.refine) obstacle_ = "refinement is turned off";
  while (obstacle_.empty() && !IsResolved()) {
    if (absl::Status status = RefineOnce(); !status.ok()) return status;
  }
  return absl::OkStatus();
}

absl::StatusOr<SolveReport> AdaptiveSolve::Summarize() const {
  SolveReport summary;
  summary.refinements = refinements_;
  summary.node_count = nodes_.node_count();
  const Equation equation(options_.problem, bodies_, nodes_);
  const FieldSolver* worst = nullptr;
  for (const FieldSolver& field : fields_) {
    absl::StatusOr<SolvedField> own = field.Summarize(nodes_, equation);
    if (!own.ok()) return own.status();
    if (!own->is_resolved && (worst == nullptr || field.residual().max > worst->residual().max))
      worst = &field;
    summary.fields.push_back(*std::move(own));
  }
  if (worst != nullptr) {
    summary.warnings.push_back(absl::StrFormat(
        "the density is not resolved to %.1e, since %s: between the nodes the solution is off by "
        "up to %.1e of its size (%.1e in the mean), and by less away from the surface. "
        "Gradients beside the surface are off by more, most of all next to a sharp edge",
        worst->goal(), IsResolved() ? "quadrature missed its tolerance on some patch" : obstacle_,
        worst->residual().max, worst->residual().rms));
  }
  return summary;
}

std::vector<Field> AdaptiveSolve::ToFields() const {
  const Equation equation(options_.problem, bodies_, nodes_);
  std::vector<Field> fields;
  fields.reserve(fields_.size());
  for (const FieldSolver& field : fields_) fields.push_back(field.ToField(nodes_, equation));
  return fields;
}

}  // namespace layerpot::core
