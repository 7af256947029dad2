#include "core/geometry/cell.h"

#include <algorithm>
#include <cstddef>
#include <utility>

#include "core/math/matrix.h"
#include "core/runtime/memory.h"

namespace layerpot::core {
namespace {

// Marks the lines that Split cuts. No surface has that many seams.
constexpr std::int64_t kCut = std::int64_t{1} << 62;

Series2<Vec3> RoundedAbout(const Series2<ExactVec3>& exact, const Vec3& origin) {
  Series2<Vec3> shape = exact.Map(Round);
  shape.c[0] = Round(exact.c[0] - Widen(origin));
  return shape;
}

// The share of [-1, 1] that belongs to node i.
double Share(const Grid& grid, int i) {
  return (grid.nodes()[std::min(i + 1, grid.size() - 1)] - grid.nodes()[std::max(i - 1, 0)]) / 2;
}

// The sample at position `along` on line `line` of a square grid.
std::size_t IndexOn(Axis axis, int size, int line, int along) {
  return axis == Axis::kU ? static_cast<std::size_t>(line) * size + along
                          : static_cast<std::size_t>(along) * size + line;
}

void DropNoise(double noise, std::vector<double>& envelope) {
  while (envelope.size() > 1 && envelope.back() <= noise) envelope.pop_back();
  envelope.shrink_to_fit();
}

}  // namespace

std::array<CellSide, 4> HalfSides(const std::array<CellSide, 4>& sides, Axis axis, bool upper,
                                  std::int64_t cut) {
  // The side that runs along the axis. The one after it bounds the upper half.
  const int along = axis == Axis::kU ? 0 : 1;
  std::array<CellSide, 4> half = sides;
  half[along] = upper ? sides[along].Part(0, 1) : sides[along].Part(-1, 0);
  half[along + 2] = upper ? sides[along + 2].Part(-1, 0) : sides[along + 2].Part(0, 1);
  half[(along + (upper ? 3 : 1)) % 4] = upper ? CellSide{cut, 1, -1} : CellSide{cut, -1, 1};
  return half;
}

Cell::Cell(Series2<ExactVec3> exact, const std::array<CellSide, 4>& sides, ByteCounter* bytes)
    : exact_(std::move(exact)), sides_(sides), center_(Round(exact_.c[0])), bytes_(bytes) {
  Checkpoint();
  shape_ = RoundedAbout(exact_, center_);
  for (int size = 2 * std::max(shape_.nu, shape_.nv);; size = std::min(2 * size, kMaxGridSize)) {
    const Grid& grid = Grid::Lobatto(size);
    const Samples samples = SampleTangents(shape_, grid, grid);
    if (!MeasureEnvelopes(grid, samples) && size < kMaxGridSize) continue;
    MeasureExtent(grid, samples);
    MeasureBend(grid, samples);
    break;
  }
  shape_ = RoundedAbout(exact_, center_);
  // A wide sector stays as bent however short it is cut, so it is narrowed first.
  const double bias = apex() != 0 && !is_simple() ? 6 : 1;
  split_axis_ = bias * length(Axis::kU) > length(Axis::kV) ? Axis::kU : Axis::kV;
  if (bytes_ != nullptr) {
    *bytes_ +=
        sizeof(Cell) + exact_.memory_bytes() + shape_.memory_bytes() +
        4 * sizeof(double) * std::max(jacobian_envelopes_[0].size(), jacobian_envelopes_[1].size());
  }
}

bool Cell::MeasureEnvelopes(const Grid& grid, const Samples& samples) {
  const int size = grid.size();
  // A block of rows for each component of the normal, and one for its length.
  std::array<Matrix, 2> lines = {Matrix(4 * size, size), Matrix(4 * size, size)};
  double squared_scale = 0;
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < size; ++i) {
      const Tangents<Vec3>& sample = samples[j * size + i];
      const Vec3 normal = Cross(sample.du, sample.dv);
      const std::array<double, 4> parts = {normal.x, normal.y, normal.z, Norm(normal)};
      for (int k = 0; k < 4; ++k) lines[0][k * size + j][i] = lines[1][k * size + i][j] = parts[k];
      squared_scale = std::max(squared_scale, SquaredNorm(sample.du) * SquaredNorm(sample.dv));
    }
  }
  bool resolved = true;
  for (int axis = 0; axis < 2; ++axis) {
    const Matrix c = Multiply(lines[axis], grid.cardinals());
    std::vector<double>& normal = normal_envelopes_[axis];
    std::vector<double>& jacobian = jacobian_envelopes_[axis];
    normal.assign(size, 0);
    jacobian.assign(size, 0);
    for (int line = 0; line < size; ++line) {
      for (int k = 0; k < size; ++k) {
        normal[k] = std::max(normal[k],
                             SquaredNorm({c[line][k], c[size + line][k], c[2 * size + line][k]}));
        jacobian[k] = std::max(jacobian[k], std::abs(c[3 * size + line][k]));
      }
    }
    for (double& entry : normal) entry = std::sqrt(entry);
    const double noise = 5e-15 * std::sqrt(squared_scale);
    DropNoise(noise, normal);
    DropNoise(noise, jacobian);
    resolved = resolved && static_cast<int>(jacobian.size()) <= size - 2;
  }
  return resolved;
}

void Cell::MeasureExtent(const Grid& grid, const Samples& samples) {
  const int size = grid.size();
  Vec3 mean_normal;
  std::array<Vec3, 2> directions;
  for (int j = 0; j < size; ++j) {
    for (int i = 0; i < size; ++i) {
      const Tangents<Vec3>& sample = samples[j * size + i];
      const double weight = Share(grid, i) * Share(grid, j);
      const Vec3 normal = Cross(sample.du, sample.dv);
      mean_normal += weight * normal;
      area_ += weight * Norm(normal);
      directions[0] += weight * sample.du;
      directions[1] += weight * sample.dv;
      lengths_[0] += weight * Norm(sample.du) / 2;
      lengths_[1] += weight * Norm(sample.dv) / 2;
    }
  }
  // A cell that closes on itself has no mean normal, and then any frame will do.
  frame_.e3 = Norm(mean_normal) > 1e-6 * area_ ? Unit(mean_normal) : Vec3{0, 0, 1};
  Vec3 across = Cross(frame_.e3, Unit(directions[lengths_[0] > lengths_[1] ? 0 : 1]));
  if (Norm(across) < 0.1)
    across = Cross(frame_.e3, std::abs(frame_.e3.x) < 0.7 ? Vec3{1, 0, 0} : Vec3{0, 1, 0});
  frame_.e2 = Unit(across);
  frame_.e1 = Cross(frame_.e2, frame_.e3);

  // Between samples, T_k strays from its chord by at most (k step)^2 / 8 for a step in angle.
  const double step = kPi / (size - 1);
  Vec3 margin;
  for (int j = 0; j < shape_.nv; ++j) {
    for (int i = 0; i < shape_.nu; ++i) {
      const Vec3 term = frame_.ToLocal(shape_(i, j));
      const double stray = ((i > 1 ? i * i : 0) + (j > 1 ? j * j : 0)) * step * step / 8;
      margin += (stray + 1e-15) * Max(term, -1.0 * term);
    }
  }
  for (const Tangents<Vec3>& sample : samples) bounds_.Include(frame_.ToLocal(sample.value));
  const Vec3 moved = center_ + frame_.ToGlobal(bounds_.center());
  const Vec3 shift = moved - center_;
  center_ = moved;
  for (const Tangents<Vec3>& sample : samples)
    radius_ = std::max(radius_, SquaredNorm(sample.value - shift));
  radius_ = std::sqrt(radius_) + Norm(margin);
  margin += 1e-15 * Vec3{radius_, radius_, radius_};
  bounds_ = {bounds_.low - frame_.ToLocal(shift) - margin,
             bounds_.high - frame_.ToLocal(shift) + margin};
}

void Cell::MeasureBend(const Grid& grid, const Samples& samples) {
  const int size = grid.size();
  for (const Tangents<Vec3>& sample : samples) {
    const Vec3 normal = Cross(sample.du, sample.dv);
    const double jacobian = Norm(normal);
    if (jacobian > 1e-7 * area_)
      bend_ = std::max(bend_, SquaredNorm((1 / jacobian) * normal - frame_.e3));
  }
  for (const Axis axis : {Axis::kU, Axis::kV}) {
    for (int line = 0; line < size; ++line) {
      if (axis == Axis::kU && grid.nodes()[line] == apex()) continue;
      const Vec3 mean = 0.5 * (samples[IndexOn(axis, size, line, size - 1)].value -
                               samples[IndexOn(axis, size, line, 0)].value);
      double stray = 0;
      for (int along = 0; along < size; ++along) {
        const Tangents<Vec3>& sample = samples[IndexOn(axis, size, line, along)];
        stray = std::max(stray, SquaredNorm((axis == Axis::kU ? sample.du : sample.dv) - mean));
      }
      bend_ = std::max(bend_, stray < SquaredNorm(mean) ? stray / SquaredNorm(mean) : 1);
    }
  }
  bend_ = sides_[0].line == CellSide::kCollapsed && sides_[2].line == CellSide::kCollapsed
              ? 1
              : std::sqrt(bend_);
}

bool Cell::is_half() const {
  return std::any_of(sides_.begin(), sides_.end(),
                     [](const CellSide& side) { return side.line >= kCut; });
}

std::unique_ptr<const Cell> Cell::MakeHalf(bool upper, ByteCounter* bytes) const {
  // No other living cell has this address.
  const auto cut = static_cast<std::int64_t>(reinterpret_cast<std::uintptr_t>(this) >> 3) | kCut;
  return std::make_unique<const Cell>(Half(exact_, split_axis(), upper),
                                      HalfSides(sides_, split_axis(), upper, cut), bytes);
}

}  // namespace layerpot::core
