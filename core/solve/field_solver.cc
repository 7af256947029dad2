#include "core/solve/field_solver.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/engine/engine_state.h"
#include "core/geometry/closest_point.h"
#include "core/geometry/decay.h"
#include "core/solve/operators/probe.h"

namespace layerpot::core {
namespace {

constexpr double kTightest = 1e-12;
constexpr double kLoosest = 1e-3;

// A residual is measured with an error that is this much smaller.
constexpr double kCheckMargin = 1e-3;

// Neumann data are never taken as compatible with more net flux than this part of their total,
// however coarse they are: data of one sign are plainly wrong.
constexpr double kMostIncompatibility = 0.9;
// Errors of interpolation change sign within a patch, and this much of them is left in an integral.
constexpr double kUncancelled = 0.1;

double Largest(std::span<const double> values) {
  double largest = 0;
  for (const double value : values) largest = std::max(largest, std::abs(value));
  return largest;
}

PanelSeries Scaled(PanelSeries function, double factor) {
  for (Series2<double>& series : function) {
    for (double& c : series.c) c *= factor;
  }
  return function;
}

// Makes the norm of GMRES that of functions on the surface, which keeps the number of iterations
// from growing as panels are graded.
std::vector<double> NormWeights(const Discretization& nodes) {
  std::vector<double> weights;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const int size = nodes.element(panel).size();
    weights.insert(weights.end(), size, nodes.cell(panel).area() / size);
  }
  return weights;
}

}  // namespace

FieldSolver::FieldSolver(const Discretization& nodes, const BuiltDensity& data,
                         const SolveSettings& options)
    : given_(&data),
      options_(&options),
      mu_(nodes.panel_count()),
      stitching_(nodes.surface().summary().patch_count) {
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const Series2<double>& series = data_.emplace_back(data.state().density.OnPanel(panel));
    const int order = nodes.element(panel).order();
    double& moved = stitching_[nodes.patch(panel)];
    moved = std::max(moved, Bound(series.c) - Bound(series.Resized(order, order).c));
  }
}

double FieldSolver::DataError(const Discretization& nodes, std::size_t panel) const {
  const std::uint32_t patch = nodes.patch(panel);
  return std::max(stitching_[patch], given_->state().density.ErrorOnPatch(patch));
}

absl::StatusOr<Results> FieldSolver::Measure(const Discretization& nodes, LayerPair field,
                                             std::span<const Spot> spots,
                                             const EvaluateSettings& options) {
  absl::StatusOr<Results> results = Probe(nodes, std::move(field), spots, options);
  if (results.ok() && std::ranges::count(results->statuses, TargetStatus::kToleranceMissed) > 0)
    is_reliable_ = false;
  return results;
}

absl::Status FieldSolver::MakeCompatible(const Discretization& nodes, const Equation& equation) {
  if (is_dirichlet()) return absl::OkStatus();
  std::vector<double> values = nodes.Sample(data_);
  const std::vector<double> means = equation.GroupMeans(values);
  for (double& value : values) value = std::abs(value);
  const std::vector<double> sizes = equation.GroupMeans(values);
  const GeometryInfo& surface = nodes.surface().summary();
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    // Of data that are not resolved at all, nothing cancels.
    const double error = DataError(nodes, panel);
    std::fill_n(&values[nodes.first_node(panel)], nodes.element(panel).size(),
                std::clamp(10 * error, kUncancelled, 1.0) * error);
  }
  const std::vector<double> doubts = equation.GroupMeans(values);

  for (std::uint32_t body = 0; body < means.size(); ++body) {
    const double explained =
        doubts[body] + kUncancelled * surface.surface_error / surface.max_patch_diameter;
    const double allowed =
        options_->tolerance + std::min(explained, kMostIncompatibility * sizes[body]);
    removed_mean_ = std::max(removed_mean_, std::abs(means[body]));
    if (std::abs(means[body]) <= allowed) continue;
    const double unit = given_->summary().max_abs * equation.GroupArea(body) *
                        std::pow(nodes.surface().units().length, 2);
    return absl::InvalidArgumentError(absl::StrFormat(
        "the Neumann data are incompatible: their integral over the boundary of the region beside "
        "body %d is %.6g (that of their magnitude is %.6g), but it must be 0 to within %.2g",
        body, unit * means[body], unit * sizes[body], unit * allowed));
  }
  for (std::size_t panel = 0; panel < data_.size(); ++panel)
    data_[panel].c[0] -= means[nodes.body(panel)];
  return absl::OkStatus();
}

PanelSeries FieldSolver::Sigma(const Discretization& nodes, const Equation& equation) const {
  const double length = nodes.surface().units().length;
  if (!is_dirichlet()) return Scaled(data_, (IsInterior(options_->problem) ? 1 : -1) / length);
  const std::vector<double> charges = equation.Completion(nodes.Sample(mu_));
  PanelSeries sigma;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel)
    sigma.push_back({1, 1, {charges[nodes.body(panel)] / length}});
  return sigma;
}

LayerPair FieldSolver::ToWorkingField(const Discretization& nodes, const Equation& equation) const {
  return {nodes.ToDensity(Sigma(nodes, equation)),
          nodes.ToDoubleLayer(mu_, is_dirichlet() ? given_ : nullptr)};
}

absl::StatusOr<std::vector<double>> FieldSolver::RightHandSide(const Discretization& nodes,
                                                               const Equation& equation,
                                                               double tolerance) {
  if (is_dirichlet()) return nodes.Sample(data_);
  std::vector<Spot> spots;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    for (int node = 0; node < nodes.element(panel).size(); ++node)
      spots.push_back({panel, nodes.NodeAt(panel, node)});
  }
  absl::StatusOr<Results> results =
      Measure(nodes, {.slp = nodes.ToDensity(Scaled(Sigma(nodes, equation), -1))}, spots,
              {.tolerance = std::max(tolerance, kTightest),
               .side = equation.side(),
               .threads = options_->threads});
  if (!results.ok()) return results.status();
  return std::move(results->values);
}

absl::Status FieldSolver::Solve(const SurfaceOperator& layers, const Equation& equation,
                                absl::FunctionRef<void(const GmresSummary&)> report) {
  const Discretization& nodes = layers.nodes();
  const double tolerance = layers.tolerance();
  is_reliable_ = true;
  const absl::StatusOr<std::vector<double>> rhs = RightHandSide(nodes, equation, tolerance);
  if (!rhs.ok()) return rhs.status();
  std::vector<double> mu = nodes.Sample(mu_);
  const GmresOptions gmres{.tolerance = tolerance / 10, .max_iterations = options_->max_iterations};
  const GmresSummary summary = SolveGmres(
      [&](std::span<const double> x, double slack) {
        return equation.Multiply(layers, x, std::min(slack * tolerance, kLoosest),
                                 options_->threads);
      },
      *rhs, NormWeights(nodes), gmres, report, mu);
  if (!summary.converged) {
    return absl::AbortedError(
        absl::StrFormat("GMRES did not converge: its residual is %.2g after %d iterations on %d "
                        "nodes, and the goal "
                        "is %.2g",
                        summary.residual, summary.iterations, nodes.node_count(), gmres.tolerance));
  }
  iterations_ = std::max(iterations_, summary.iterations);
  mu_ = nodes.Interpolate(mu);
  return absl::OkStatus();
}

void FieldSolver::SetGoal(const Discretization& nodes, double largest_mu) {
  const GeometryInfo& surface = nodes.surface().summary();
  const double patch = surface.max_patch_diameter / nodes.surface().units().length;
  // A rough error in a Neumann datum is smoothed over a fraction of a patch.
  const double data = Largest(stitching_) * (is_dirichlet() ? 1 : kUncancelled * patch / size_);
  const double rounding = std::max(5 * kTightest, options_->tolerance / 5) * largest_mu / size_;
  promise_ = std::max(options_->tolerance, rounding);
  // The surface's error acts on the residual only through the faint kinks between its patches.
  goal_ = std::max({promise_, data, kUncancelled * surface.surface_error / surface.diameter});
}

absl::Status FieldSolver::Check(const Discretization& nodes, const Equation& equation) {
  const std::vector<double> mu = nodes.Sample(mu_);
  size_ = is_dirichlet() || Largest(mu) == 0 ? 1 : Largest(mu);
  SetGoal(nodes, Largest(mu));
  const std::vector<double> added = equation.Completion(mu);
  const std::vector<Spot> spots = SpotsBetweenNodes(nodes);
  const LayerPair field = ToWorkingField(nodes, equation);

  double expected = 0;
  for (const Series2<double>& series : mu_)
    expected = std::max(expected, MeasureDecay(series, series.nu, 0, size_).error / size_);
  const double tightest = std::clamp(goal_ / 10, kTightest, kLoosest / 10);
  do {
    check_tolerance_ = std::clamp(kCheckMargin * expected, tightest, kLoosest / 10);
    absl::StatusOr<Results> results = Measure(
        nodes, field, spots,
        {.tolerance = check_tolerance_, .side = equation.side(), .threads = options_->threads});
    if (!results.ok()) return results.status();
    for (std::size_t k = 0; k < spots.size(); ++k) {
      const auto& [panel, at] = spots[k];
      results->values[k] += is_dirichlet() ? -ValueAt(data_[panel], at) : added[nodes.body(panel)];
      results->values[k] /= size_;
    }
    residual_ = Residual::Of(nodes, results->values);
    expected = residual_.max;
  } while (check_tolerance_ > std::max(tightest, 30 * kCheckMargin * expected));
  return absl::OkStatus();
}

void FieldSolver::Refine(std::span<const Halving> halvings) {
  data_ = Refined(data_, halvings);
  mu_ = Refined(mu_, halvings);
}

absl::Status FieldSolver::EstimateErrors(const Discretization& nodes, const Equation& equation) {
  const PanelSurface& given = *given_->state().geometry->state().surface;
  errors_.assign(nodes.panel_count(), {});
  std::vector<Spot> middles;
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    SourceErrors& errors = errors_[panel];
    errors[ErrorSource::kDensity] = std::max(residual_.panels[panel].u, residual_.panels[panel].v);
    errors[ErrorSource::kData] = DataError(nodes, panel);
    if (given.patch_errors()[nodes.patch(panel)] > 0) middles.push_back({panel, kOffCenter});
  }
  if (!is_dirichlet()) {
    // An error in du/dn of the wave number k changes u by itself over k.
    std::vector<double> spacings(stitching_.size());
    for (const Panel& panel : given.panels()) {
      spacings[panel.patch] =
          std::sqrt(panel.root->area()) / 2 / given.layout().patches[panel.patch].element->order();
    }
    const double radius = given.tree().nodes()[0].bounds.radius;
    for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
      double& error = errors_[panel][ErrorSource::kData];
      error = std::max(error * spacings[nodes.patch(panel)], removed_mean_ * radius) / size_;
    }
  }

  // Moving the boundary changes u there by the distance times its gradient.
  const absl::StatusOr<Results> slopes = Measure(
      nodes, ToWorkingField(nodes, equation), middles,
      {.tolerance = kLoosest, .gradient = true, .side = domain(), .threads = options_->threads});
  if (!slopes.ok()) return slopes.status();
  for (std::size_t k = 0; k < middles.size(); ++k) {
    const double* slope = &slopes->gradients[3 * k];
    errors_[middles[k].panel][ErrorSource::kSurface] =
        given.patch_errors()[nodes.patch(middles[k].panel)] * given.units().length *
        std::hypot(slope[0], slope[1], slope[2]) / size_;
  }
  return absl::OkStatus();
}

absl::StatusOr<SolvedField> FieldSolver::Summarize(const Discretization& nodes,
                                                   const Equation& equation) {
  SolvedField summary;
  summary.iterations = iterations_;
  Residual residual = residual_;
  if (!is_dirichlet()) {
    const std::vector<Spot> spots = SpotsBetweenNodes(nodes);
    absl::StatusOr<Results> results = Measure(nodes, ToWorkingField(nodes, equation), spots,
                                              {.tolerance = check_tolerance_,
                                               .gradient = true,
                                               .side = domain(),
                                               .threads = options_->threads});
    if (!results.ok()) return results.status();
    for (std::size_t k = 0; k < spots.size(); ++k) {
      const auto& [panel, at] = spots[k];
      const double* gradient = &results->gradients[3 * k];
      results->values[k] =
          nodes.surface().units().length *
              Dot({gradient[0], gradient[1], gradient[2]}, NormalAt(nodes.cell(panel), at)) -
          ValueAt(data_[panel], at);
    }
    residual = Residual::Of(nodes, results->values);
  }
  summary.max_residual = residual.max;
  summary.rms_residual = residual.rms;
  for (const SourceErrors& errors : errors_)
    summary.estimated_error = std::max(summary.estimated_error, errors.largest());
  summary.is_resolved = is_reliable_ && summary.estimated_error <= promise_;
  SumOverBodies(nodes, equation, summary);
  return summary;
}

void FieldSolver::SumOverBodies(const Discretization& nodes, const Equation& equation,
                                SolvedField& summary) const {
  const double length = nodes.surface().units().length;
  const double unit = given_->summary().max_abs;
  const double into_domain = IsInterior(options_->problem) ? -1 : 1;
  const std::vector<double> data = nodes.Sample(data_);
  const std::vector<double> mu = nodes.Sample(mu_);
  const std::vector<double> means = equation.GroupMeans(mu);
  std::vector<double> fluxes =
      is_dirichlet() ? equation.Fluxes(mu) : std::vector<double>(means.size());
  std::vector<double> areas(means.size());
  summary.potentials.assign(means.size(), 0);
  for (std::size_t panel = 0; panel < nodes.panel_count(); ++panel) {
    const std::uint32_t body = nodes.body(panel);
    for (std::size_t i = nodes.first_node(panel);
         i < nodes.first_node(panel) + nodes.element(panel).size(); ++i) {
      const double weight = nodes.weights()[i];
      areas[body] += weight;
      summary.potentials[body] +=
          weight * unit * (is_dirichlet() ? data[i] : into_domain * length * (mu[i] - means[body]));
      if (!is_dirichlet()) fluxes[body] += weight * length * length * data[i];
    }
  }
  for (std::size_t body = 0; body < areas.size(); ++body) {
    summary.potentials[body] /= areas[body];
    summary.charges.push_back(0 - into_domain * (fluxes[body] *= unit));
  }
  if (options_->problem == Problem::kExteriorDirichlet) summary.fluxes = std::move(fluxes);
}

LayerPair FieldSolver::ToField(const Discretization& nodes, const Equation& equation) const {
  const double unit =
      given_->summary().max_abs * (is_dirichlet() ? 1 : nodes.surface().units().length);
  PanelSeries mu = mu_;
  if (!is_dirichlet()) {
    const std::vector<double> means = equation.GroupMeans(nodes.Sample(mu_));
    for (std::size_t panel = 0; panel < mu.size(); ++panel)
      mu[panel].c[0] -= means[nodes.body(panel)];
  }
  return {nodes.ToDensity(Scaled(Sigma(nodes, equation), unit)),
          nodes.ToDoubleLayer(Scaled(std::move(mu), unit), is_dirichlet() ? given_ : nullptr)};
}

}  // namespace layerpot::core
