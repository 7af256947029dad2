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

}  // namespace

std::vector<Layers> HalfLayers(const Cell& cell, std::span<const Layers> fields, bool upper) {
  const Axis axis = cell.split_axis();
  const bool keeps_apex = cell.apex() != 0 && (axis == Axis::kU || upper == (cell.apex() > 0));
  std::vector<Layers> halves;
  halves.reserve(fields.size());
  for (const Layers& field : fields) {
    halves.push_back({Half(field.sigma, axis, upper), Half(field.mu, axis, upper), field.has_sigma,
                      field.has_mu});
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
