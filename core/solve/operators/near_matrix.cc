#include "core/solve/operators/near_matrix.h"

#include <algorithm>
#include <numeric>
#include <optional>
#include <stdexcept>
#include <utility>

#include "core/evaluate/far_sum.h"
#include "core/kernels/laplace/laplace.h"
#include "core/runtime/parallel.h"

namespace layerpot::core {
namespace {

// Calls visit(row, near_panel), for one row on one thread.
template <typename Visit>
void ForEachPair(const PanelSurface& surface, std::span<const Vec3> places, int threads,
                 const Visit& visit) {
  std::vector<Sphere> spheres;
  for (const Panel& panel : surface.panels())
    spheres.push_back({panel.root->center(), NearRadius(panel.root->radius())});
  const SphereTree tree(spheres);
  ParallelFor(places.size(), threads, [&](std::size_t row) {
    tree.ForEachWithin(places[row], 0.0, [&](std::uint32_t panel) { visit(row, panel); });
  });
}

}  // namespace

// With a margin for the far field's rounding.
double NearRadius(double panel_radius) {
  return kNeighbourhood * (1 + 1e-9) * panel_radius + 1e-14;
}

std::vector<NearMatrix::Row> NearMatrix::CountRows(const PanelSurface& surface,
                                                   std::span<const Vec3> places, Width width,
                                                   int threads) {
  std::vector<Row> rows(places.size() + 1);
  ForEachPair(surface, places, threads, [&](std::size_t row, std::uint32_t panel) {
    ++rows[row + 1].first_pair;
    rows[row + 1].first_weight += width(panel);
  });
  for (std::size_t row = 1; row < rows.size(); ++row) {
    rows[row].first_pair += rows[row - 1].first_pair;
    rows[row].first_weight += rows[row - 1].first_weight;
  }
  return rows;
}

std::size_t NearMatrix::BytesFor(const PanelSurface& surface, std::span<const Row> rows) {
  return rows.back().first_pair * (sizeof(Pair) + sizeof(std::uint32_t)) +
         rows.back().first_weight * sizeof(double) + rows.size() * (sizeof(Row) + sizeof(Vec3)) +
         surface.panels().size() * sizeof(std::size_t);
}

std::size_t NearMatrix::CountBytes(const PanelSurface& surface, std::span<const Vec3> places,
                                   Width width, int threads) {
  return BytesFor(surface, CountRows(surface, places, width, threads));
}

NearMatrix::NearMatrix(const PanelSurface& surface, std::vector<Vec3> places, Width width,
                       int threads)
    : surface_(surface),
      places_(std::move(places)),
      rows_(CountRows(surface, places_, width, threads)) {
  const std::size_t bytes = BytesFor(surface, rows_);
  const ExpectedBytes expected(bytes);
  bytes_ += bytes;
  pairs_.resize(rows_.back().first_pair);
  weights_.resize(rows_.back().first_weight);
  std::vector<std::uint32_t> filled(places_.size());
  ForEachPair(surface, places_, threads, [&](std::size_t row, std::uint32_t panel) {
    pairs_[rows_[row].first_pair + filled[row]++].panel = panel;
  });
  ParallelFor(places_.size(), threads, [&](std::size_t row) {
    const std::span<Pair> pairs(pairs_.data() + rows_[row].first_pair, filled[row]);
    std::sort(pairs.begin(), pairs.end(),
              [](const Pair& a, const Pair& b) { return a.panel < b.panel; });
    std::uint32_t first = 0;
    for (Pair& pair : pairs) pair.first_weight = std::exchange(first, first + width(pair.panel));
  });
  IndexColumns();
}

void NearMatrix::IndexColumns() {
  columns_.resize(surface_.panels().size() + 1);
  for (const Pair& pair : pairs_) ++columns_[pair.panel + 1];
  std::partial_sum(columns_.begin(), columns_.end(), columns_.begin());
  column_rows_.resize(pairs_.size());
  std::vector<std::size_t> next = columns_;
  for (std::uint32_t row = 0; row < places_.size(); ++row) {
    Checkpoint();
    for (std::size_t k = rows_[row].first_pair; k < rows_[row + 1].first_pair; ++k)
      column_rows_[next[pairs_[k].panel]++] = row;
  }
}

std::size_t NearMatrix::Find(std::size_t row, std::uint32_t panel) const {
  const Pair* end = pairs_.data() + rows_[row + 1].first_pair;
  const Pair* pair = std::partition_point(pairs_.data() + rows_[row].first_pair, end,
                                          [panel](const Pair& p) { return p.panel < panel; });
  if (pair == end || pair->panel != panel) throw std::logic_error("a near panel has no weights");
  return rows_[row].first_weight + pair->first_weight;
}

void NearMatrix::SetBlocks(std::uint32_t panel, std::span<const std::uint32_t> rows,
                           const Matrix& blocks) {
  for (int k = 0; k < blocks.rows(); ++k)
    std::copy_n(blocks[k], blocks.cols(), &weights_[Find(rows[k], panel)]);
}

NearMatrix::FieldValues NearMatrix::Sum(const ScaledField& field, BlockProduct near,
                                        std::span<const std::uint32_t> order, double tolerance,
                                        int threads) const {
  // The far field makes no fits.
  const Factorizations none;
  const Plan plan(LaplaceKernel(), surface_, none, {&field, 1},
                  {.tolerance = tolerance, .threads = threads});
  const bool by_multipoles = plan.far_field().PrepareFor(order.size(), order.size(), threads);

  std::vector<double> values(order.size());
  ParallelRuns(order.size(), threads, [&](IndexSource next) {
    FarSum far(plan, by_multipoles);
    while (const std::optional<std::size_t> position = next()) {
      const std::uint32_t row = order[*position];
      Jet sum;
      far.AddTo(places_[row], {&sum, 1});
      double value = field.scale() * sum.value;
      for (const std::uint32_t panel : far.near_panels()) value += near(Block(row, panel), panel);
      values[row] = value;
    }
  });
  return {std::move(values), plan.meets_allowance()};
}

}  // namespace layerpot::core
