// The part of a layer at fixed places that the far field leaves out: for each place, a block of
// weights for each panel whose neighbourhood holds it. Its owner says what the weights mean.

#ifndef CORE_SOLVE_OPERATORS_NEAR_MATRIX_H_
#define CORE_SOLVE_OPERATORS_NEAR_MATRIX_H_

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "absl/functional/function_ref.h"
#include "core/evaluate/plan.h"
#include "core/geometry/surface.h"
#include "core/math/matrix.h"
#include "core/runtime/memory.h"

namespace layerpot::core {

// The ball that holds all places for which the far field may leave out a panel of this radius.
double NearRadius(double panel_radius);

// Has a row for each place. Thread-safe once it is filled.
class NearMatrix {
 public:
  // The number of weights in a panel's blocks.
  using Width = absl::FunctionRef<int(std::uint32_t panel)>;
  // The product of a block with the densities on its panel.
  using BlockProduct = absl::FunctionRef<double(const double* block, std::uint32_t panel)>;

  struct FieldValues {
    std::vector<double> values;
    // As Plan::meets_allowance.
    bool meets_allowance = true;
  };

  // What the constructor would keep, found without allocating it.
  static std::size_t CountBytes(const PanelSurface& surface, std::span<const Vec3> places,
                                Width width, int threads);
  // `places` are in working units, and `surface` must outlive this object. No weight is set yet.
  NearMatrix(const PanelSurface& surface, std::vector<Vec3> places, Width width, int threads);

  std::span<const Vec3> places() const { return places_; }
  // The rows that have a block for `panel`, in ascending order.
  std::span<const std::uint32_t> Column(std::size_t panel) const {
    return std::span(column_rows_).subspan(columns_[panel], columns_[panel + 1] - columns_[panel]);
  }
  const double* Block(std::size_t row, std::uint32_t panel) const {
    return &weights_[Find(row, panel)];
  }
  std::size_t memory_bytes() const { return bytes_; }

  // Gives each of `rows` its row of `blocks`. Threads may do this at once for different blocks.
  void SetBlocks(std::uint32_t panel, std::span<const std::uint32_t> rows, const Matrix& blocks);

  // `field` at all places: by one multipole pass with `tolerance`, and `near` for the rest. `order`
  // lists the rows such that neighbours come together.
  FieldValues Sum(const ScaledField& field, BlockProduct near, std::span<const std::uint32_t> order,
                  double tolerance, int threads) const;

 private:
  struct Pair {
    std::uint32_t panel = 0;
    // From the row's first weight.
    std::uint32_t first_weight = 0;
  };
  struct Row {
    std::size_t first_pair = 0;
    std::size_t first_weight = 0;
  };

  // Where each row starts, and then the totals.
  static std::vector<Row> CountRows(const PanelSurface& surface, std::span<const Vec3> places,
                                    Width width, int threads);
  static std::size_t BytesFor(const PanelSurface& surface, std::span<const Row> rows);
  void IndexColumns();
  // The place in `weights_` of a block that exists.
  std::size_t Find(std::size_t row, std::uint32_t panel) const;

  const PanelSurface& surface_;
  std::vector<Vec3> places_;
  std::vector<Row> rows_;
  // Those of a row are sorted by panel.
  std::vector<Pair> pairs_;
  // Where each panel's rows start in `column_rows_`, and then the total.
  std::vector<std::size_t> columns_;
  std::vector<std::uint32_t> column_rows_;
  AlignedDoubles weights_;
  ByteCounter bytes_;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_OPERATORS_NEAR_MATRIX_H_
