#include "core/kernels/layers.h"

namespace layerpot::core {
namespace {

// Along a collapsed side, even a variation of mu at the level of rounding would give a gradient of
// that variation over the target's distance. Removing it at each halving keeps it relative to the
// cell.
void FlattenApex(double apex, Series2<double>& mu) {
  Series1<double> variation = Line(mu, Axis::kU, apex);
  variation[0] = 0;
  if (Bound(variation) > 1e-13) return;
  for (int i = 1; i < mu.nu; ++i) mu(i, 0) -= variation[i];
}

// One cell's width from its edge, a power of the distance has coefficients that fall by 5.8 a term.
constexpr int kUngradedTerms = 16;
// Relative to the series: what that many terms leave out.
constexpr double kUngradedRounding = 1e-12;
// A strip at an edge that is this narrow, against its panel, takes a few terms with the same
// moments. That changes a value by about a hundredth of the root of this.
constexpr double kNarrowestGraded = 1e-7;
constexpr int kStripTerms = 3;

// A row of a series in t, as a series in u. `is_charge` says that it holds the map's slope.
Series1<double> Ungraded(const Series1<double>& row, const GradedPart& part,
                         std::span<const double> places, bool is_charge) {
  std::vector<double> values;
  for (const double t : places) values.push_back(ValueAt(row, t) / (is_charge ? part.Slope(t) : 1));
  return Interpolate(Grid::Gauss(kUngradedTerms), values);
}

// The same by least squares, where the density is unbounded.
Series1<double> Projected(const Series1<double>& row, const GradedPart& part, bool is_charge) {
  const Grid& fine = Grid::Gauss(kMaxTerms);
  const Grid& coarse = Grid::Gauss(kStripTerms);
  std::vector<double> values(kStripTerms);
  for (int k = 0; k < fine.size(); ++k) {
    const double t = fine.nodes()[k];
    const double mass = fine.weights()[k] * ValueAt(row, t) * (is_charge ? 1 : part.Slope(t));
    for (int i = 0; i < kStripTerms; ++i) {
      const Series1<double> cardinal(coarse.cardinals()[i], coarse.cardinals()[i] + kStripTerms);
      values[i] += mass * ValueAt(cardinal, part.At(t)) / coarse.weights()[i];
    }
  }
  return Interpolate(coarse, values);
}

void RemoveGrading(Axis axis, Layers& field) {
  GradedPart& part = field.grading[static_cast<int>(axis)];
  std::vector<double> places;
  for (const double u : Grid::Gauss(kUngradedTerms).nodes()) places.push_back(part.Inverse(u));
  for (Series2<double>* layer : {&field.sigma, &field.mu}) {
    const bool is_charge = layer == &field.sigma;
    *layer = AlongAxis(*layer, axis, [&](const Series1<double>& row) {
      return part.has_graded_end() ? Projected(row, part, is_charge)
                                   : Ungraded(row, part, places, is_charge);
    });
    *layer = Trimmed(*layer, kUngradedRounding * Bound(layer->c));
  }
  part = {};
}

Layers HalfOfLayers(Layers field, Axis axis, bool upper) {
  GradedPart& part = field.grading[static_cast<int>(axis)];
  if (part.is_plain()) {
    field.sigma = Half(field.sigma, axis, upper);
    field.mu = Half(field.mu, axis, upper);
    return field;
  }
  const double middle = part.Inverse(0);
  const double from = upper ? middle : -1;
  const double to = upper ? 1 : middle;
  field.sigma =
      Restricted(field.sigma, axis, from, to).Map([&](double c) { return (to - from) * c; });
  field.mu = Restricted(field.mu, axis, from, to);
  (upper ? part.from : part.to) = part.from + (part.to - part.from) * (1 + middle) / 2;
  if (!part.has_graded_end() ||
      part.whole.At(part.to) - part.whole.At(part.from) < kNarrowestGraded)
    RemoveGrading(axis, field);
  return field;
}

}  // namespace

std::vector<Layers> HalfLayers(const Cell& cell, std::span<const Layers> fields, bool upper) {
  const Axis axis = cell.split_axis();
  const bool keeps_apex = cell.apex() != 0 && (axis == Axis::kU || upper == (cell.apex() > 0));
  std::vector<Layers> halves;
  halves.reserve(fields.size());
  for (const Layers& field : fields) {
    halves.push_back(HalfOfLayers(field, axis, upper));
    if (keeps_apex) FlattenApex(cell.apex(), halves.back().mu);
  }
  return halves;
}

LayeredCell LayeredCell::HalfOf(const LayeredCell& whole, bool upper) {
  LayeredCell half;
  half.owner_ = whole.cell().MakeHalf(upper);
  half.cell_ = half.owner_.get();
  half.fields_ = HalfLayers(whole.cell(), whole.fields_, upper);
  half.halvings_ = whole.halvings_ + 1;
  return half;
}

}  // namespace layerpot::core
