#include "core/contacts/approach.h"

#include <algorithm>
#include <cmath>
#include <queue>
#include <utility>

#include "core/geometry/closest_point.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// A cell with a degenerate point never becomes simple. Halving stops at this part of its panel.
constexpr double kSmallestPiece = 0x1p-10;
// Samples a direction. Five show a kink wherever it lies, and a bump between two dips.
constexpr int kApproachSamples = 5;
// Between samples a smooth distance dips by an eighth of its second difference, and one with a kink
// or a cone's tip by less than all of it. The rest is a margin.
constexpr double kClearance = 1.5;
// What is left out beside a shared side or corner, of the square's width of 2. Neighbours that
// cross within this strip only are not found.
constexpr double kSharedStrip = 1.0 / 32;
// Closing in on one point takes about 100 rectangles. Only sheets that nearly touch along a whole
// curve use up this many.
constexpr int kMaxRectangles = 600;
// At a tangency each step of Newton's method quarters the distance. One that gains less than this
// is not on its way to a contact.
constexpr double kLeastGain = 0.7;
// A foot that is off by this share of the distance changes the distance by half its square.
constexpr double kFootPrecision = 1e-3;

class Approach {
 public:
  Approach(const SimplePiece& piece, const std::array<bool, 4>& shared,
           std::span<const Cell* const> others, double reach)
      : cell_(*piece.cell), part_(piece.part), shared_(shared), others_(others), reach_(reach) {}

  std::optional<Meeting> Run() {
    Offer(OffSharedSides());
    for (int count = 0; count < kMaxRectangles && !open_.empty(); ++count) {
      Checkpoint();
      const Doubt doubt = open_.top();
      open_.pop();
      if (std::optional<Meeting> meeting = Descend(doubt.nearest)) return meeting;
      for (const bool upper : {false, true}) Offer(doubt.rectangle.Half(doubt.rougher, upper));
    }
    return std::nullopt;
  }

 private:
  // From a point of the piece to the nearest of the others.
  struct Gap {
    std::size_t other = 0;
    Vec3 offset;
    double distance = HUGE_VAL;
  };

  // A rectangle of the piece's square that is not known to be clear.
  struct Doubt {
    SubSquare rectangle;
    double distance = HUGE_VAL;
    Uv nearest = {};
    Axis rougher = Axis::kU;

    bool operator<(const Doubt& other) const { return distance > other.distance; }
  };

  ExactVec3 PointAt(Uv at) const {
    return Widen(cell_.center()) + Widen(ValueAt(cell_.shape(), at));
  }

  Gap GapAt(Uv at) {
    const ExactVec3 point = PointAt(at);
    Gap gap;
    // The last winner goes first, which lets boxes rule out most of the rest.
    for (std::size_t k = 0; k < others_.size(); ++k) {
      const std::size_t index = (winner_ + k) % others_.size();
      const Cell& other = *others_[index];
      const Vec3 local = other.frame().ToLocal(Round(point) - other.center());
      if (other.bounds().Distance(local) >= gap.distance) continue;
      const Foot foot = FindFoot(other, point, kFootPrecision);
      if (foot.distance() < gap.distance) gap = {index, foot.offset, foot.distance()};
    }
    winner_ = gap.other;
    return gap;
  }

  bool IsShared(int side) const { return shared_[side] && shared_[(side + 1) % 4]; }

  // The piece's square without the strips along shared sides.
  SubSquare OffSharedSides() const {
    const auto end = [&](int side, double sign, double center, double half) {
      const double limit = sign * (IsShared(side) ? 1 - kSharedStrip : 1);
      return std::clamp((limit - center) / half, -1.0, 1.0);
    };
    const Uv low = {end(3, -1, part_.middle.u, part_.half.u),
                    end(0, -1, part_.middle.v, part_.half.v)};
    const Uv high = {end(1, 1, part_.middle.u, part_.half.u),
                     end(2, 1, part_.middle.v, part_.half.v)};
    return {{(low.u + high.u) / 2, (low.v + high.v) / 2},
            {(high.u - low.u) / 2, (high.v - low.v) / 2}};
  }

  // Whether a point of the piece's square is within `strip` of what is shared.
  bool IsLeftOut(Uv at, double strip) const {
    const Uv point = part_.ToWhole(at);
    const std::array<bool, 4> is_by_side = {point.v <= strip - 1, point.u >= 1 - strip,
                                            point.v >= 1 - strip, point.u <= strip - 1};
    for (int k = 0; k < 4; ++k) {
      if (is_by_side[k] && (IsShared(k) || (shared_[k] && is_by_side[(k + 3) % 4]))) return true;
    }
    return false;
  }

  void Offer(const SubSquare& rectangle) {
    bool is_left_out = true;
    for (int k = 0; k < 4; ++k)
      is_left_out = is_left_out && IsLeftOut(rectangle.ToWhole(OnSide(k, -1)), kSharedStrip / 2);
    if (is_left_out || rectangle.half.u <= 0 || rectangle.half.v <= 0) return;

    constexpr int kLast = kApproachSamples - 1;
    std::array<std::array<double, kApproachSamples>, kApproachSamples> d = {};
    Doubt doubt = {rectangle};
    for (int j = 0; j <= kLast; ++j) {
      for (int i = 0; i <= kLast; ++i) {
        const Uv at = rectangle.ToWhole({2.0 * i / kLast - 1, 2.0 * j / kLast - 1});
        d[j][i] = GapAt(at).distance;
        if (d[j][i] < doubt.distance) doubt = {rectangle, d[j][i], at};
      }
    }
    Uv roughness = {0, 0};
    for (int line = 0; line <= kLast; ++line) {
      for (int k = 1; k < kLast; ++k) {
        roughness = {
            std::max(roughness.u, std::abs(d[line][k - 1] - 2 * d[line][k] + d[line][k + 1])),
            std::max(roughness.v, std::abs(d[k - 1][line] - 2 * d[k][line] + d[k + 1][line]))};
      }
    }
    if (doubt.distance > reach_ + kClearance * std::max(roughness.u, roughness.v)) return;
    // Where the distance is plane along one axis, halving along the other alone would never end.
    const bool along_u = roughness.u * rectangle.half.u > roughness.v * rectangle.half.v ||
                         (roughness.u == roughness.v && rectangle.half.u > rectangle.half.v);
    doubt.rougher = along_u ? Axis::kU : Axis::kV;
    open_.push(doubt);
  }

  // Newton's method for a zero of the distance, along its gradient in the piece.
  std::optional<Meeting> Descend(Uv at) {
    for (double before = HUGE_VAL; !IsLeftOut(at, kSharedStrip / 2);) {
      const Gap gap = GapAt(at);
      if (gap.distance <= reach_) return Meeting{gap.other, Round(PointAt(at))};
      if (gap.distance > kLeastGain * before) break;
      before = gap.distance;
      const Vec3 normal = NormalAt(cell_, at);
      const Vec3 slope = gap.offset - Dot(gap.offset, normal) * normal;
      const double squared_distance = gap.distance * gap.distance;
      if (squared_distance > 2 * cell_.radius() * Norm(slope)) break;
      at =
          FindFoot(cell_, PointAt(at) - Widen(squared_distance / SquaredNorm(slope) * slope), 0).at;
    }
    return std::nullopt;
  }

  const Cell& cell_;
  SubSquare part_;
  std::array<bool, 4> shared_;
  std::span<const Cell* const> others_;
  double reach_;
  std::size_t winner_ = 0;
  std::priority_queue<Doubt> open_;
};

}  // namespace

std::vector<SimplePiece> CutIntoSimplePieces(const Cell& panel) {
  std::vector<SimplePiece> pieces;
  Subdivide(
      SimplePiece{std::shared_ptr<const Cell>(std::shared_ptr<void>(), &panel), {}},
      [&](const SimplePiece& piece) {
        if (!piece.cell->is_simple() && piece.part.half.u * piece.part.half.v > kSmallestPiece)
          return false;
        pieces.push_back(piece);
        return true;
      },
      [](const SimplePiece& piece, bool upper) {
        return SimplePiece{piece.cell->MakeHalf(upper),
                           piece.part.Half(piece.cell->split_axis(), upper)};
      });
  return pieces;
}

std::optional<Meeting> FindMeeting(const SimplePiece& piece, const std::array<bool, 4>& shared,
                                   std::span<const Cell* const> others, double reach) {
  if (others.empty()) return std::nullopt;
  return Approach(piece, shared, others, reach).Run();
}

}  // namespace layerpot::core
