#include "core/solve/regions/round.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "absl/strings/str_format.h"
#include "core/math/dense_solve.h"
#include "core/runtime/parallel.h"
#include "core/solve/regions/tile_system.h"

namespace layerpot::core {

namespace {

// The correction is small, so it is solved for to this part of itself.
constexpr double kCorrectionTolerance = 0.05;
// A floating conductor whose capacitance is less than this part of a lone sphere's with its area
// is coupled to nothing.
constexpr double kLeastCoupling = 1e-3;
// Charges that must cancel may miss that by this part of their size.
constexpr double kMostImbalance = 1e-2;

// Each floating conductor has a field of its own after the problem's, in which it is at 1.
std::vector<std::uint32_t> FloatingConditions(const Setting& setting) {
  std::vector<std::uint32_t> floating;
  const std::vector<ConditionTraits>& conditions = setting.problem.layout.conditions;
  for (std::uint32_t k = 0; k < conditions.size(); ++k) {
    if (conditions[k].kind == Condition::Kind::kFloating) floating.push_back(k);
  }
  return floating;
}

TileFields KnownParts(const Setting& setting, const TileTree& tree, const Matrix& data,
                      std::span<const std::uint32_t> floating, int threads) {
  const int rows = data.rows() + static_cast<int>(floating.size());
  TileFields known{Matrix(rows, tree.Count(GridKind::kNodes)),
                   ProjectRows(tree, data, rows, threads)};
  for (std::size_t k = 0; k < tree.elements().size(); ++k) {
    const TileElement& element = tree.elements()[k];
    const int first = tree.First(GridKind::kNodes, k);
    const Condition::Kind kind = setting.Traits(element.tile).kind;
    for (int row = 0; row < rows && kind == Condition::Kind::kNeumann; ++row)
      std::swap_ranges(known.charges[row] + first, known.charges[row] + first + element.Size(),
                       known.potentials[row] + first);
    if (kind != Condition::Kind::kFloating) continue;
    const auto place =
        std::ranges::lower_bound(floating, element.tile.role.condition) - floating.begin();
    std::fill_n(known.potentials[data.rows() + static_cast<int>(place)] + first, element.Size(),
                1.0);
  }
  return known;
}

// Adds the incident field to the problem's rows of `residuals`. At the checks, also keeps it.
void AddIncident(const Setting& setting, const TileTree& tree, GridKind kind, const TileWork& work,
                 Matrix& residuals, RoundResult& result) {
  const Incident& incident = setting.incident;
  if (incident.is_zero()) return;
  const std::span<const TilePoint> points = tree.points(kind);
  const bool has_weights = kind == GridKind::kChecks && !incident.groups().empty();
  result.incident.assign(points.size(), 0);
  result.charge_weights.assign(has_weights ? points.size() : 0, 0);
  result.dipole_weights.assign(has_weights ? points.size() : 0, 0);
  ParallelFor(tree.elements().size(), work.threads, [&](std::size_t k) {
    SourceSum sum(1, has_weights ? 1 : 0);
    for (int i = tree.First(kind, k); i < tree.First(kind, k + 1); ++i) {
      result.incident[i] = incident.Background(points[i].point).value;
      for (const Incident::Group& group : incident.groups()) {
        const Jet field = Incident::FieldOf(group, points[i].point, sum);
        result.incident[i] += field.value;
        if (!has_weights) continue;
        result.charge_weights[i] += field.value / group.permittivity;
        result.dipole_weights[i] += Dot(field.gradient, points[i].normal) / group.permittivity;
      }
      for (int row = 0; row < setting.field_count(); ++row) residuals[row][i] += result.incident[i];
    }
  });
}

void AddTo(const TileFields& change, TileFields& fields) {
  for (int row = 0; row < change.charges.rows(); ++row) {
    for (int i = 0; i < change.charges.cols(); ++i) {
      fields.charges[row][i] += change.charges[row][i];
      fields.potentials[row][i] += change.potentials[row][i];
    }
  }
}

// A row for each of the problem's fields: its multiples of all fields, with which the floating
// conductors have their charges.
absl::StatusOr<Matrix> FloatingMix(const Setting& setting, const TileTree& tree,
                                   std::span<const std::uint32_t> floating, const Matrix& charges) {
  const int fields = setting.field_count();
  const int count = static_cast<int>(floating.size());
  Matrix totals(charges.rows(), count);
  // For each conductor, the root of the capacitance of a lone sphere with its area.
  std::vector<double> scales(count);
  std::vector<double> sizes(fields);
  for (std::size_t k = 0; k < tree.elements().size(); ++k) {
    const Tile& tile = tree.elements()[k].tile;
    const auto place = std::ranges::lower_bound(floating, tile.role.condition) - floating.begin();
    const bool is_floating = setting.Traits(tile).kind == Condition::Kind::kFloating;
    if (is_floating) scales[place] += std::pow(WeakerOf(tile.role), 2) * 4 * kPi * tile.Area();
    for (int row = 0; row < charges.rows(); ++row) {
      for (int i = tree.First(GridKind::kNodes, k); i < tree.First(GridKind::kNodes, k + 1); ++i) {
        const double charge = tree.points(GridKind::kNodes)[i].weight * charges[row][i];
        if (is_floating) totals[row][place] += charge;
        if (row < fields) sizes[row] += std::abs(charge);
      }
    }
  }
  for (double& scale : scales) scale = std::pow(scale, 0.25);
  // With nothing at a known potential, the first is taken to be at 0.
  const bool is_grounded =
      setting.arrangement.far_medium > 0 ||
      std::ranges::any_of(setting.problem.layout.conditions, [](const ConditionTraits& traits) {
        return traits.kind == Condition::Kind::kDirichlet;
      });
  Matrix couplings(count, count);
  for (int i = 0; i < count; ++i) {
    for (int j = 0; j < count; ++j)
      couplings[i][j] = is_grounded || i * j > 0 ? totals[fields + j][i] / (scales[i] * scales[j])
                        : i == j                 ? 1
                                                 : 0;
  }
  const Inverse inverse = Invert(couplings, 0);
  const auto fault = [&](int i, const char* cause) {
    return absl::InvalidArgumentError(absl::StrFormat(
        "the floating conductor %s is insulated from all that has a known potential, %s",
        setting.problem.layout.conditions[floating[i]].name, cause));
  };
  for (int i = 0; i < count; ++i) {
    if (!inverse.regular || !(std::abs(inverse.matrix[i][i]) < 1 / kLeastCoupling))
      return fault(i, "so its own is not determined");
  }
  Matrix mix(fields, charges.rows());
  for (int field = 0; field < fields; ++field) {
    const auto lack = [&](int i) {
      return setting.problem.DatumOf(floating[i], field).constant /
                 setting.problem.surface().units().length -
             totals[field][i];
    };
    mix[field][field] = 1;
    double first_lack = lack(0);
    for (int i = is_grounded ? 0 : 1; i < count; ++i) {
      for (int j = is_grounded ? 0 : 1; j < count; ++j)
        mix[field][fields + i] += inverse.matrix[i][j] * lack(j) / (scales[i] * scales[j]);
      first_lack -= mix[field][fields + i] * totals[fields + i][0];
      sizes[field] += std::abs(lack(i));
    }
    if (!is_grounded && std::abs(first_lack) > kMostImbalance * sizes[field])
      return fault(0, "but the charges there do not add up to 0");
  }
  return mix;
}

}  // namespace

Matrix ProjectRows(const TileTree& tree, const Matrix& at_checks, int rows, int threads) {
  Matrix at_nodes(rows, tree.Count(GridKind::kNodes));
  ParallelFor(tree.elements().size(), threads, [&](std::size_t k) {
    const GridMap map = GridMap::Projection(tree.elements()[k]);
    for (int row = 0; row < at_checks.rows(); ++row)
      map.Apply(at_checks[row] + tree.First(GridKind::kChecks, k),
                at_nodes[row] + tree.First(GridKind::kNodes, k));
  });
  return at_nodes;
}

Matrix InterpolateRows(const TileTree& tree, const Matrix& at_nodes, int threads) {
  Matrix at_checks(at_nodes.rows(), tree.Count(GridKind::kChecks));
  ParallelFor(tree.elements().size(), threads, [&](std::size_t k) {
    const TileElement& element = tree.elements()[k];
    const GridMap map =
        GridMap::Interpolation(element, element.GridAlong(Axis::kU, GridKind::kChecks),
                               element.GridAlong(Axis::kV, GridKind::kChecks));
    for (int row = 0; row < at_nodes.rows(); ++row)
      map.Apply(at_nodes[row] + tree.First(GridKind::kNodes, k),
                at_checks[row] + tree.First(GridKind::kChecks, k));
  });
  return at_checks;
}

absl::Status NotConverged(const GmresSummary& summary, int nodes, double goal) {
  return absl::AbortedError(
      absl::StrFormat("GMRES did not converge: its residual is %.2g after %d iterations on %d "
                      "nodes, and the goal is %.2g",
                      summary.residual, summary.iterations, nodes, goal));
}

absl::StatusOr<RoundResult> SolveRound(const Setting& setting, const TileTree& tree,
                                       const Matrix& data, const RoundOptions& options,
                                       absl::FunctionRef<void(const SolveProgress&)> report) {
  const int threads = options.work.threads;
  const std::vector<std::uint32_t> floating = FloatingConditions(setting);
  // Each field has about this many copies on the two grids.
  constexpr std::size_t kCopies = 6;
  const auto scratch =
      ByteCounter::Reserving(kCopies * sizeof(double) * (data.rows() + floating.size() + 1) *
                             (tree.Count(GridKind::kNodes) + tree.Count(GridKind::kChecks)));
  RoundResult result;
  result.fields = KnownParts(setting, tree, data, floating, threads);
  report({});
  TileSystem system(setting, tree, options.work);
  absl::StatusOr<Matrix> residuals = system.Assemble(result.fields);
  if (!residuals.ok()) return residuals.status();
  AddIncident(setting, tree, GridKind::kNodes, options.work, *residuals, result);
  std::vector<double> floors = system.Sizes(*residuals);
  for (double& floor : floors) floor *= options.tolerance;
  absl::StatusOr<TileFields> change =
      system.Cancel(*residuals, 0, floors, options.max_iterations, report);
  if (!change.ok()) return change.status();
  AddTo(*change, result.fields);

  report({.stage = SolveProgress::Stage::kResidual});
  result.residuals = system.Check(result.fields);
  AddIncident(setting, tree, GridKind::kChecks, options.work, result.residuals, result);
  change = system.Cancel(ProjectRows(tree, result.residuals, result.residuals.rows(), threads),
                         kCorrectionTolerance, floors, options.max_iterations,
                         [](const SolveProgress&) {});
  if (!change.ok()) return change.status();
  result.changes = *std::move(change);
  AddTo(result.changes, result.fields);
  result.iterations = system.iterations();
  result.far_medium = system.far_medium();

  if (!floating.empty()) {
    const absl::StatusOr<Matrix> mix = FloatingMix(setting, tree, floating, result.fields.charges);
    if (!mix.ok()) return mix.status();
    for (Matrix* all : {&result.fields.charges, &result.fields.potentials, &result.changes.charges,
                        &result.changes.potentials, &result.residuals})
      *all = Multiply(*mix, *all);
  }
  system.CenterBasins(result.fields.potentials);
  return result;
}

}  // namespace layerpot::core
