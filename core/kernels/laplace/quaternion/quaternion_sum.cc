#include "core/kernels/laplace/quaternion/quaternion_sum.h"

#include <algorithm>
#include <optional>

#include "core/kernels/laplace/close/contour.h"
#include "core/kernels/laplace/quaternion/apex.h"
#include "core/math/harmonics.h"

namespace layerpot::core {
namespace {

// The contour integrals are taken to rounding, so that the fit alone sets the error.
constexpr double kEdgeTolerance = 1e-16;

// An edge rule resolves the kernel and leaves room for a fit of about this order. Higher orders
// take a side in several parts.
constexpr int kOrderPerPart = 7;

// Within this many panel radii of a side, the double layer's gradient is taken by parts.
constexpr double kNextToSide = 0.05;

// A gradient errs by up to so many residuals over the panel's diameter.
constexpr double kGradientLoss = 100;

// `f` about the shift's origin.
QuaternionPolynomial Shifted(const QuaternionPolynomial& f, const HarmonicShift& shift) {
  QuaternionPolynomial result = f;
  std::array<double, kMaxHarmonics> before;
  std::array<double, kMaxHarmonics> after;
  for (int part = 0; part < 4; ++part) {
    const auto component = [&](std::size_t i) -> double& {
      return part == 3 ? result[i].scalar : result[i].vector[part];
    };
    for (std::size_t i = 0; i < f.size(); ++i) before[i] = component(i);
    shift.Apply(before.data(), after.data());
    for (std::size_t i = 0; i < f.size(); ++i) component(i) = after[i];
  }
  return result;
}

void RaiseTo(double value, std::atomic<double>& largest) {
  double seen = largest.load();
  while (seen < value && !largest.compare_exchange_weak(seen, value)) {
  }
}

}  // namespace

void QuaternionSum::PlaceNodes(const ExactVec3& target, View& view) {
  const SplitPanel& panel = view.fit->panel;
  const int parts = (panel.order() + kOrderPerPart - 1) / kOrderPerPart;
  auto* start = view.starts.begin();
  for (const SplitPanel::Arc& arc : panel.arcs()) {
    const LocalTarget local(*arc.cell, target);
    rule_.Clear();
    for (int part = 0; part < parts; ++part) {
      rule_.Append(arc.curve, 2.0 * part / parts - 1, 2.0 * (part + 1) / parts - 1, local,
                   {kEdgeTolerance});
    }
    const Matrix& rows = rule_.nodes();
    const auto in_panel = [&](int row, int i) {
      const Vec3 own{rows[row][i], rows[row + 1][i], rows[row + 2][i]};
      if (arc.cell == &panel.cell()) return own;
      return (arc.cell->radius() / panel.cell().radius()) *
             panel.cell().frame().ToLocal(arc.cell->frame().ToGlobal(own));
    };
    *start++ = nodes_.size();
    for (int i = 0; i < rule_.count(); ++i) {
      nodes_.push_back({in_panel(EdgeRule::kOffset, i),
                        rows[EdgeRule::kDistance][i] * in_panel(EdgeRule::kWeight, i)});
    }
  }
  *start = nodes_.size();
}

void QuaternionSum::AddTriangles(const ExactVec3& target, const View& view, bool by_parts,
                                 std::span<Jet> sums) {
  const SplitPanel& panel = view.fit->panel;
  const bool has_mu = std::ranges::any_of(view.fit->triangles[0],
                                          [](const TriangleFit& fit) { return !fit.mu.empty(); });
  const bool derivatives = plan_.allowance().has_gradient() && has_mu && !by_parts;
  for (ContourIntegrals& integrals : triangles_) integrals.Reset(panel.order(), derivatives);
  for (std::size_t k = 0; k < panel.arcs().size(); ++k) {
    const SplitPanel::Arc& arc = panel.arcs()[k];
    const std::span<const ContourNode> nodes(&nodes_[view.starts[k]],
                                             view.starts[k + 1] - view.starts[k]);
    if (arc.right == SplitPanel::kNone) {
      triangles_[arc.left].Integrate(view.from_apex, nodes);
      continue;
    }
    diagonal_.Reset(panel.order(), derivatives);
    diagonal_.Integrate(view.from_apex, nodes);
    triangles_[arc.left].Join(diagonal_, 1);
    triangles_[arc.right].Join(diagonal_, -1);
  }

  const double radius = panel.cell().radius();
  const Vec3 point = LocalTarget(panel.cell(), target).point;
  for (std::size_t triangle = 0; triangle < panel.triangles().size(); ++triangle) {
    const ContourIntegrals& integrals = triangles_[triangle];
    const Vec3 x = point - panel.triangles()[triangle].collocation.origin();
    const HarmonicShift to_apex(x - view.from_apex, panel.order() - 1);
    for (std::size_t field = 0; field < sums.size(); ++field) {
      const TriangleFit& fit = view.fit->triangles[triangle][field];
      Vec3 gradient;
      if (!fit.mu.empty()) {
        const QuaternionPolynomial mu = Shifted(fit.mu, to_apex);
        sums[field].value += integrals.Cauchy(mu).scalar;
        if (derivatives) gradient = (1 / radius) * integrals.Gradient(mu);
        if (by_parts) gradient = (1 / radius) * integrals.GradientWithoutLine(mu);
      }
      if (!fit.n_sigma.empty()) {
        const Quaternion first = integrals.Cauchy(Shifted(fit.n_sigma, to_apex));
        const Quaternion second = integrals.Cauchy(Shifted(fit.n_r_sigma, to_apex));
        sums[field].value += radius * (second - first * Quaternion{0, x}).scalar;
        gradient -= first.vector;
      }
      if (plan_.allowance().has_gradient())
        sums[field].gradient += panel.cell().frame().ToGlobal(gradient);
    }
  }
}

void QuaternionSum::AddVortexLines(const ExactVec3& target, const View& view, std::span<Jet> sums) {
  const Cell& cell = view.fit->panel.cell();
  const LocalTarget local(cell, target);
  const auto jumps = [this](std::size_t field, std::int64_t line, Series1<double>& jump) {
    return plan_.fields()[field].Jump(line, jump);
  };
  Series1<double> storage;
  for (const ContourPiece& piece : TraceContour(cell, cells_)) {
    const auto arc = std::ranges::find(view.fit->panel.arcs(), piece.side,
                                       [](const SplitPanel::Arc& a) { return a.curve.side; });
    rule_.Clear();
    for (std::size_t field = 0; field < sums.size(); ++field) {
      const Series1<double> trace = Trace(plan_.root(view.panel).fields()[field].mu, piece.side);
      const Series1<double>* strength = VortexStrength(cell, piece, field, trace, jumps, storage);
      if (strength == nullptr) continue;
      if (rule_.count() == 0)
        rule_.Append(arc->curve, piece.from, piece.to, local, {kEdgeTolerance});
      sums[field].gradient +=
          (1 / cell.radius()) * cell.frame().ToGlobal(rule_.VortexTerm(0, *strength));
    }
  }
}

bool QuaternionSum::AddTo(const ExactVec3& target, std::span<const std::uint32_t> panels,
                          std::span<Jet> sums) {
  views_.clear();
  cells_.clear();
  refused_.clear();
  nodes_.clear();
  gradient_error_ = 0;
  double residual = 0;
  bool trusted = true;
  for (const std::uint32_t panel : panels) {
    const PanelFit& fit = fits_.Get(panel);
    const Cell& cell = fit.panel.cell();
    residual = std::max(residual, fit.residual);
    if (fit.residual > kLargestTrustedResidual ||
        (plan_.allowance().has_gradient() && fit.gradient_residual > kLargestTrustedResidual))
      trusted = false;
    gradient_error_ = std::max(gradient_error_, kGradientLoss * fit.residual / (2 * cell.radius()));
    const std::optional<Vec3> from_apex = TargetFromApex(cell, target);
    if (!from_apex || fit.residual >= kNoFit) {
      refused_.push_back(panel);
      continue;
    }
    views_.push_back({panel, &fit, (1 / cell.radius()) * cell.frame().ToLocal(*from_apex)});
    cells_.push_back(&cell);
    PlaceNodes(target, views_.back());
  }
  RaiseTo(residual, largest_residual_);

  const bool by_parts =
      plan_.allowance().has_gradient() && std::ranges::any_of(nodes_, [](const ContourNode& node) {
        return SquaredNorm(node.offset) < kNextToSide * kNextToSide;
      });
  for (const View& view : views_) {
    AddTriangles(target, view, by_parts, sums);
    if (by_parts) AddVortexLines(target, view, sums);
  }

  // The lines between the two methods' panels cancel only in floating point.
  if (!refused_.empty() && (!default_method_.AddTo(target, refused_, sums) || by_parts))
    trusted = false;
  return trusted;
}

}  // namespace layerpot::core
