#include "core/solve/adaptive_solve.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/evaluate/error_map.h"
#include "core/runtime/memory.h"
#include "core/solve/fingerprint.h"

namespace layerpot::core {
namespace {

// The part of a panel's error that is its mean. Between Gauss nodes on a square, an error e has a
// mean of about 10 e^2. A triangle's nodes have no such gain, and beside an edge little cancels.
// The tests of the statuses hold these figures against exact solutions.
double MeanError(double error, const Element& element) {
  return error * std::clamp(10 * error, element.is_triangle() ? 0.1 : 0.0, 0.3);
}

constexpr int kMaxRefinements = 20;
// With less room than this part of the nodes, another solve is not worth its cost.
constexpr double kLeastRoom = 0.3;
// Thin panels have many near nodes. This bounds their operator, for each node of the budget.
constexpr std::size_t kMaxBytesPerNode = 20'000;

}  // namespace

double OperatorTolerance(double tolerance) {
  return 0.3 * std::pow(10.0, -ToleranceDigits(tolerance));
}

AdaptiveSolve::AdaptiveSolve(const std::vector<std::shared_ptr<const BuiltDensity>>& data,
                             const SolveSettings& options,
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
  const auto scratch =
      ByteCounter::Reserving((4 * fields_.size() + 12) * nodes_.weights().size_bytes());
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
  // A round takes about as long as all before it.
  const double seconds =
      std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  if (obstacle_.empty() && 2 * seconds > options_.time_limit.value_or(HUGE_VAL)) {
    was_cut_short_ = true;
    obstacle_ = "the time ran out";
  }
  if (!obstacle_.empty()) return absl::OkStatus();
  const double tolerance = NextTolerance();
  ++refinements_;
  nodes_ = std::move(finer);
  for (const Halving& halving : halvings)
    fingerprint_ = Mix(fingerprint_, 1 + (halving.u ? 1 : 0) + (halving.v ? 2 : 0));
  for (FieldSolver& field : fields_) field.Refine(halvings);
  Report({});
  const auto layers = SurfaceOperator::Create(nodes_, tolerance, options_.threads);
  if (!layers.ok()) return layers.status();
  return SolveOn(**layers);
}

absl::Status AdaptiveSolve::Refine() {
  if (!options_.refine) obstacle_ = "refinement is turned off";
  while (obstacle_.empty() && !IsResolved()) {
    if (absl::Status status = RefineOnce(); !status.ok()) return status;
  }
  return absl::OkStatus();
}

std::optional<std::string> AdaptiveSolve::Warning(ErrorSource source) const {
  const FieldSolver* worst = nullptr;
  std::size_t place = 0;
  for (const FieldSolver& field : fields_) {
    for (std::size_t panel = 0; panel < nodes_.panel_count(); ++panel) {
      const double error = field.errors()[panel][source];
      if (error <= (worst != nullptr ? worst->errors()[place][source] : 0) ||
          error <= field.promise())
        continue;
      worst = &field;
      place = panel;
    }
  }
  if (worst == nullptr) return std::nullopt;
  const Vec3 at = nodes_.PointAt(place, {});
  const std::string effect = absl::StrFormat(
      "the solution may be off by %.1e of its size near (%.4g, %.4g, %.4g), and by less away from "
      "the surface",
      worst->errors()[place][source], at.x, at.y, at.z);
  switch (source) {
    case ErrorSource::kDensity:
      return absl::StrFormat(
          "the density is not resolved to %.1e, since %s: %s. Gradients beside the surface are off "
          "by more, most of all next to a sharp edge",
          worst->promise(),
          IsResolved() ? "refinement stops at the error of the data and the surface" : obstacle_,
          effect);
    case ErrorSource::kData:
      return absl::StrFormat(
          "the data are not resolved to %.1e by their nodes: %s. Give them on smaller patches or "
          "at a higher order, or ask for a looser tolerance",
          worst->promise(), effect);
    case ErrorSource::kSurface:
      break;
  }
  return absl::StrFormat(
      "the surface is not resolved to %.1e by its patches: %s. Give it smaller patches or a higher "
      "order, or ask for a looser tolerance",
      worst->promise(), effect);
}

absl::StatusOr<SolveReport> AdaptiveSolve::Summarize() {
  SolveReport summary;
  summary.refinements = refinements_;
  summary.node_count = nodes_.node_count();
  summary.tolerance = options_.tolerance;
  const Equation equation(options_.problem, bodies_, nodes_);
  for (FieldSolver& field : fields_) {
    if (absl::Status status = field.EstimateErrors(nodes_, equation); !status.ok()) return status;
    absl::StatusOr<SolvedField> own = field.Summarize(nodes_, equation);
    if (!own.ok()) return own.status();
    summary.fields.push_back(*std::move(own));
  }
  for (const ErrorSource source :
       {ErrorSource::kData, ErrorSource::kSurface, ErrorSource::kDensity}) {
    // A density that stopped for the sake of the other two needs no sentence of its own.
    if (source == ErrorSource::kDensity && IsResolved() && !summary.warnings.empty()) break;
    if (std::optional<std::string> warning = Warning(source)) summary.warnings.push_back(*warning);
  }
  if (!std::ranges::all_of(fields_, &FieldSolver::is_reliable)) {
    summary.warnings.emplace_back(
        "the solution is not resolved: quadrature missed its tolerance on a degenerate patch, so "
        "its error is not known");
  }
  return summary;
}

std::shared_ptr<const ErrorMap> AdaptiveSolve::MapErrors() const {
  std::vector<PanelError> panels;
  for (std::size_t panel = 0; panel < nodes_.panel_count(); ++panel) {
    double error = 0;
    for (const FieldSolver& field : fields_)
      error = std::max(error, field.is_reliable() ? field.errors()[panel].largest() : 1);
    const Element& element = nodes_.element(panel);
    panels.push_back({error, MeanError(error, element), element.order()});
  }
  double promise = 0;
  for (const FieldSolver& field : fields_) promise = std::max(promise, field.promise());
  return std::make_shared<const ErrorMap>(nodes_.surface(), std::move(panels), promise);
}

std::vector<LayerPair> AdaptiveSolve::ToFields() const {
  const Equation equation(options_.problem, bodies_, nodes_);
  std::vector<LayerPair> fields;
  fields.reserve(fields_.size());
  for (const FieldSolver& field : fields_) fields.push_back(field.ToField(nodes_, equation));
  return fields;
}

}  // namespace layerpot::core
