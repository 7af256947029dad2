#include "core/solve/tile_operators/tile_moments.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <map>
#include <memory>
#include <optional>
#include <utility>
#include <vector>

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "core/solve/tile_operators/tile_moments.cc"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "core/kernels/laplace/close/flat_triangles.h"
#include "core/math/lanes-inl.h"
#include "core/solve/tile_operators/dyad-inl.h"
#include "core/solve/tile_operators/polar_rule.h"
#include "core/solve/tile_operators/rectangle_rule.h"

HWY_BEFORE_NAMESPACE();
namespace layerpot::core::HWY_NAMESPACE {

constexpr int kMaxTileSize = kMaxTileOrder * kMaxTileOrder;
// A target this far outside a part, in its half-widths, still takes the polar rule there.
constexpr double kPolarMargin = 1.25;
// A part is left out once it is this small against its tile. Only a target on another sheet that
// crosses the tile gets that far.
constexpr double kLeastPart = 1e-10;
// So is one whose rules would serve at this distance, in working units, which rounding hides.
constexpr double kLeastClearance = 1e-14;
// On a triangle with a constant density, the closed form costs as much as this many nodes.
constexpr int kClosedFormNodes = 16;

// And on a rectangle, the sinh rules of a vector of targets cost as much as this many.
constexpr int kRectangleNodes = 600;

// Distances that share their exponent and two leading bits share their rule.
constexpr int kRungs = 64;
constexpr int kRungShift = 50;
HWY_INLINE int RungOf(double distance) {
  return static_cast<int>(std::bit_cast<std::uint64_t>(distance) >> kRungShift);
}
HWY_INLINE double FootOfRung(int rung) {
  return std::bit_cast<double>(static_cast<std::uint64_t>(rung) << kRungShift);
}

HWY_INLINE Lanes DistanceTo(const TilePart& part, const Lanes3& target) {
  const Tag d;
  const Lanes3 offset = Sub(target, Broadcast(part.center()));
  const auto beyond = [&](Lanes x, int axis) {
    return hn::Max(hn::Zero(d), hn::Max(hn::Sub(x, hn::Set(d, part.box().high[axis])),
                                        hn::Sub(hn::Set(d, part.box().low[axis]), x)));
  };
  const Lanes x = Dot(offset, Broadcast(part.frame().e1));
  const Lanes y = Dot(offset, Broadcast(part.frame().e2));
  const Lanes3 gap = {beyond(x, 0), beyond(y, 1),
                      beyond(Dot(offset, Broadcast(part.frame().e3)), 2)};
  Lanes outside = hn::Zero(d);
  for (const Vec3& line : part.lines())
    outside = hn::Max(outside, hn::MulAdd(hn::Set(d, line.x), x,
                                          hn::MulSub(hn::Set(d, line.y), y, hn::Set(d, line.z))));
  return hn::Sqrt(hn::MulAdd(
      gap.z, gap.z,
      hn::Max(hn::Mul(outside, outside), hn::MulAdd(gap.x, gap.x, hn::Mul(gap.y, gap.y)))));
}

// Where a vector of moments goes: polynomial k to base + k stride.
struct Destination {
  double* base = nullptr;
  std::size_t stride = 0;
};

// The Gauss rules on one part, made as they are needed.
class PartRules {
 public:
  void Reset(const TileBasis& basis, const TilePart& part, bool is_dyadic) {
    is_dyadic_ = is_dyadic;
    basis_ = &basis;
    part_ = &part;
    made_ = {};
    nodes_.clear();
    const Series2<Vec3>& shape = basis.element.tile.shape;
    const Vec3& twist = shape(1, 1);
    const Vec3 du = shape(1, 0) + part.middle().v * twist;
    const Vec3 dv = shape(0, 1) + part.middle().u * twist;
    const Vec3 normal = 1 / (4 * kPi) * part.frame().e3;
    flat_ = {twist,
             du,
             dv,
             {core::Dot(core::Cross(du, dv), normal), core::Dot(core::Cross(du, twist), normal),
              core::Dot(core::Cross(twist, dv), normal)}};
    is_constant_ = basis.element.tile.is_flat && basis.element.Size() == 1;
  }

  void Apply(int nu, int nv, const Lanes3& target, const std::array<Destination, 2>& to) {
    const LineRule& u = Rule(Axis::kU, nu);
    const LineRule& v = Rule(Axis::kV, nv);
    const Lanes3 offset = Sub(target, Broadcast(part_->center()));
    if (is_dyadic_) return SumDyadic(u, v, offset, to[0]);
    if (to[1].base == nullptr && is_constant_) return SumConstant(u, v, offset, to[0].base);
    if (to[1].base == nullptr) return Sum<true, false>(u, v, offset, to);
    to[0].base == nullptr ? Sum<false, true>(u, v, offset, to) : Sum<true, true>(u, v, offset, to);
  }

 private:
  struct CurvedNode {
    Vec3 offset;
    // The normal times the area element and the stretch, and the area element alone, over 4 pi.
    Vec3 normal;
    double area;
  };

  const LineRule& Rule(Axis axis, int order) {
    const int index = static_cast<int>(axis);
    LineRule& rule = rules_[index][order - 1];
    if ((made_[index] >> order & 1) == 0) part_->FillRule(axis, order, rule);
    made_[index] |= std::uint64_t{1} << order;
    return rule;
  }

  const std::vector<CurvedNode>& CurvedNodes(const LineRule& u, const LineRule& v) {
    std::vector<CurvedNode>& nodes = nodes_[{u.size, v.size}];
    if (!nodes.empty()) return nodes;
    const auto grid = [](const LineRule& rule, double middle) {
      std::vector<double> places(rule.offsets.begin(), rule.offsets.begin() + rule.size);
      for (double& place : places) place += middle;
      return Grid(std::move(places));
    };
    nodes.reserve(static_cast<std::size_t>(u.size) * v.size);
    for (const Tangents<Vec3>& at : SampleTangents(
             basis_->element.tile.shape, grid(u, part_->middle().u), grid(v, part_->middle().v))) {
      const Vec3 normal = 1 / (4 * kPi) * core::Cross(at.du, at.dv);
      nodes.push_back(
          {at.value - part_->center(),
           u.stretches[nodes.size() % u.size] * v.stretches[nodes.size() / u.size] * normal,
           Norm(normal)});
    }
    return nodes;
  }

  // The short way for the triangles of a scan: S of a constant.
  HWY_INLINE void SumConstant(const LineRule& u, const LineRule& v, const Lanes3& offset,
                              double* to) const {
    const Tag d;
    Lanes sum = hn::Zero(d);
    for (int j = 0; j < v.size; ++j) {
      const Lanes y = hn::Set(d, v.offsets[j]);
      const Lanes3 along = MulAdd(y, Broadcast(flat_.twist), Broadcast(flat_.du));
      const Lanes3 from_line = NegMulAdd(y, Broadcast(flat_.dv), offset);
      for (int i = 0; i < u.size; ++i) {
        const Lanes3 chord = NegMulAdd(hn::Set(d, u.offsets[i]), along, from_line);
        const double charge =
            u.weights[i] * v.weights[j] * core::Dot(flat_.area, {1, u.offsets[i], v.offsets[j]});
        sum = hn::Add(sum, hn::Div(hn::Set(d, charge), hn::Sqrt(Dot(chord, chord))));
      }
    }
    hn::Store(sum, d, to);
  }

  template <bool kSingle, bool kDipole>
  void Sum(const LineRule& u, const LineRule& v, const Lanes3& offset,
           const std::array<Destination, 2>& to) {
    const Tag d;
    const Tile& tile = basis_->element.tile;
    const auto [pu, pv] = basis_->element.orders;
    Lanes kernels[2][kMaxRuleOrder];
    Lanes rows[2][kMaxRuleOrder * kMaxTileOrder];
    const CurvedNode* node = tile.is_flat ? nullptr : CurvedNodes(u, v).data();
    const auto& [twist, du, dv, area] = flat_;
    const Lanes height = Dot(offset, Broadcast(part_->frame().e3));
    for (int j = 0; j < v.size; ++j) {
      if (tile.is_flat) {
        const Vec3 along = du + v.offsets[j] * twist;
        const Lanes3 from_line = Sub(offset, Broadcast(v.offsets[j] * dv));
        const Lanes constant = Dot(from_line, from_line);
        const Lanes linear = Dot(from_line, Broadcast(-2.0 * along));
        const Lanes quadratic = hn::Set(d, SquaredNorm(along));
        const Lanes line_area = hn::Set(d, area.x + area.z * v.offsets[j]);
        const Lanes line_height = hn::Mul(height, hn::Set(d, v.stretches[j]));
        for (int i = 0; i < u.size; ++i) {
          const Lanes x = hn::Set(d, u.offsets[i]);
          const Lanes squared = hn::MulAdd(hn::MulAdd(quadratic, x, linear), x, constant);
          const Lanes element = hn::MulAdd(hn::Set(d, area.y), x, line_area);
          const Lanes quotient =
              hn::Div(element, kDipole ? hn::Mul(squared, hn::Sqrt(squared)) : hn::Sqrt(squared));
          if (kSingle) kernels[0][i] = kDipole ? hn::Mul(quotient, squared) : quotient;
          if (kDipole)
            kernels[1][i] = hn::Mul(quotient, hn::Mul(line_height, hn::Set(d, u.stretches[i])));
        }
      }
      for (int i = 0; i < u.size && !tile.is_flat; ++i, ++node) {
        const Lanes3 chord = Sub(offset, Broadcast(node->offset));
        const Lanes inverse = hn::Div(hn::Set(d, 1), hn::Sqrt(Dot(chord, chord)));
        if (kSingle) kernels[0][i] = hn::Mul(inverse, hn::Set(d, node->area));
        if (kDipole)
          kernels[1][i] = hn::Mul(hn::Mul(inverse, inverse),
                                  hn::Mul(inverse, Dot(chord, Broadcast(node->normal))));
      }
      for (int layer = kSingle ? 0 : 1; layer < (kDipole ? 2 : 1); ++layer)
        Contract(u, pu, kernels[layer],
                 [&](int a, Lanes sum) { rows[layer][a * v.size + j] = sum; });
    }
    for (int layer = kSingle ? 0 : 1; layer < (kDipole ? 2 : 1); ++layer) {
      for (int a = 0; a < pu; ++a) {
        Contract(v, pv, &rows[layer][a * v.size], [&, pu = pu](int b, Lanes sum) {
          hn::Store(sum, d, to[layer].base + (b * pu + a) * to[layer].stride);
        });
      }
    }
  }

  void SumDyadic(const LineRule& u, const LineRule& v, const Lanes3& offset,
                 const Destination& to) {
    const Tag d;
    const int pu = basis_->element.orders[0];
    const int pv = basis_->element.orders[1];
    const CurvedNode* curved = basis_->element.tile.is_flat ? nullptr : CurvedNodes(u, v).data();
    Lanes kernels[kSymmetricEntries][kMaxRuleOrder];
    Lanes rows[kSymmetricEntries][kMaxRuleOrder * kMaxTileOrder];
    for (int j = 0; j < v.size; ++j) {
      const Vec3 along = flat_.du + v.offsets[j] * flat_.twist;
      for (int i = 0; i < u.size; ++i) {
        const CurvedNode node =
            curved != nullptr ? *curved++
                              : CurvedNode{u.offsets[i] * along + v.offsets[j] * flat_.dv,
                                           {},
                                           core::Dot(flat_.area, {1, u.offsets[i], v.offsets[j]})};
        const Lanes3 chord = Sub(offset, Broadcast(node.offset));
        const Lanes squared = Dot(chord, chord);
        const Dyad dyad(hn::Div(hn::Set(d, node.area), hn::Mul(squared, hn::Sqrt(squared))), chord);
        for (int entry = 0; entry < kSymmetricEntries; ++entry)
          kernels[entry][i] = dyad.entries[entry];
      }
      for (int entry = 0; entry < kSymmetricEntries; ++entry)
        Contract(u, pu, kernels[entry],
                 [&](int a, Lanes sum) { rows[entry][a * v.size + j] = sum; });
    }
    for (int entry = 0; entry < kSymmetricEntries; ++entry) {
      for (int a = 0; a < pu; ++a) {
        Contract(v, pv, &rows[entry][a * v.size], [&](int b, Lanes sum) {
          hn::Store(sum, d, to.base + ((entry * pv + b) * pu + a) * to.stride);
        });
      }
    }
  }

  // Calls take(k, the sum over the rule of `values` times cardinal polynomial k).
  template <typename Take>
  static HWY_INLINE void Contract(const LineRule& rule, int order, const Lanes* values,
                                  const Take& take) {
    int k = 0;
    for (; k + 4 <= order; k += 4) ContractSome<4>(rule, order, k, values, take);
    if (order - k == 3) ContractSome<3>(rule, order, k, values, take);
    if (order - k == 2) ContractSome<2>(rule, order, k, values, take);
    if (order - k == 1) ContractSome<1>(rule, order, k, values, take);
  }

  template <int kCount, typename Take>
  static HWY_INLINE void ContractSome(const LineRule& rule, int order, int first,
                                      const Lanes* values, const Take& take) {
    Lanes sums[kCount];
    for (int k = 0; k < kCount; ++k) sums[k] = hn::Zero(Tag());
    const double* weights = &rule.weights[first];
    for (int i = 0; i < rule.size; ++i, weights += order) {
      for (int k = 0; k < kCount; ++k)
        sums[k] = hn::MulAdd(hn::Set(Tag(), weights[k]), values[i], sums[k]);
    }
    for (int k = 0; k < kCount; ++k) take(first + k, sums[k]);
  }

  const TileBasis* basis_ = nullptr;
  const TilePart* part_ = nullptr;
  // The map of a flat tile about the part's middle. Its area element over 4 pi is linear, with the
  // coefficients `area`.
  struct {
    Vec3 twist, du, dv, area;
  } flat_;
  bool is_constant_ = false;
  bool is_dyadic_ = false;
  // A bit for each order.
  std::array<std::uint64_t, 2> made_ = {};
  std::array<std::array<LineRule, kMaxRuleOrder>, 2> rules_;
  std::map<std::pair<int, int>, std::vector<CurvedNode>> nodes_;
};

// S of the density 1 on a flat tile, from its area and its second moments. That serves most pairs
// among the triangles of a scan, at the cost of one node.
class Quadrupole {
 public:
  explicit Quadrupole(const TileBasis& basis) {
    // The next term is at most this times (radius / distance)^3, with a margin of four.
    constexpr double kNextTerm = 0.1;
    static thread_local std::vector<TilePoint> points;
    points.clear();
    basis.element.AppendPoints(Grid::Gauss(2), Grid::Gauss(2), points);
    for (const TilePoint& at : points) {
      charge_ += at.weight;
      center_ += at.weight * at.point;
    }
    center_ = 1 / charge_ * center_;
    charge_ /= 4 * kPi;
    for (const TilePoint& at : points) {
      const Vec3 y = at.point - center_;
      const double weight = at.weight / (4 * kPi);
      const double trace = SquaredNorm(y) / 2;
      squares_ +=
          weight * Vec3{1.5 * y.x * y.x - trace, 1.5 * y.y * y.y - trace, 1.5 * y.z * y.z - trace};
      products_ += 3 * weight * Vec3{y.y * y.z, y.z * y.x, y.x * y.y};
    }
    for (int k = 0; k < 4; ++k)
      squared_reach_ =
          std::max(squared_reach_, SquaredNorm(basis.element.tile.Corner(k) - center_));
    squared_reach_ *= std::pow(kNextTerm / basis.table.tolerance(), 2.0 / 3);
  }

  // False if one of the targets is too near.
  HWY_INLINE bool Store(const Lanes3& target, double* to) const {
    const Tag d;
    const Lanes3 r = Sub(target, Broadcast(center_));
    const Lanes3 squares = {hn::Mul(r.x, r.x), hn::Mul(r.y, r.y), hn::Mul(r.z, r.z)};
    const Lanes squared = hn::Add(hn::Add(squares.x, squares.y), squares.z);
    if (!hn::AllTrue(d, hn::Gt(squared, hn::Set(d, squared_reach_)))) return false;
    const Lanes3 products = {hn::Mul(r.y, r.z), hn::Mul(r.z, r.x), hn::Mul(r.x, r.y)};
    const Lanes form =
        hn::Add(Dot(squares, Broadcast(squares_)), Dot(products, Broadcast(products_)));
    const Lanes inverse = hn::Div(hn::Set(d, 1), squared);
    hn::Store(hn::Mul(hn::Sqrt(inverse),
                      hn::MulAdd(hn::Mul(inverse, inverse), form, hn::Set(d, charge_))),
              d, to);
    return true;
  }

 private:
  double charge_ = 0;
  Vec3 center_;
  // The coefficients of xx, yy and zz, and of yz, zx and xy.
  Vec3 squares_;
  Vec3 products_;
  double squared_reach_ = 0;
};

// For one thread, which keeps its storage from tile to tile.
class MomentWorker {
 public:
  void Run(const TileBasis& basis, const MomentJob& job) {
    basis_ = &basis;
    job_ = &job;
    size_ = (job.is_dyadic ? kSymmetricEntries : 1) * basis.element.Size();
    const Tile& tile = basis.element.tile;
    const bool has_closed_form = tile.is_flat && tile.has_apex() && size_ == 1;
    const TilePart whole(basis, {});
    rules_.Reset(basis, whole, job.is_dyadic);
    close_.clear();
    double least_clearance = std::max(whole.Clearance(Axis::kU), whole.Clearance(Axis::kV));
    rectangle_reach_ = IsRectangle(tile)&& !job.is_dyadic
                           ? least_clearance = RectangleReach(whole, least_clearance)
                           : 0;
    const double radius = Norm(Max(whole.box().high, -1.0 * whole.box().low));
    const int most_nodes = has_closed_form ? kClosedFormNodes : kMaxRuleOrder * kMaxRuleOrder;
    std::array<std::array<int, 2>, kRungs> orders = {};
    const bool is_plain =
        basis.element.grading[0].is_plain() && basis.element.grading[1].is_plain();
    const std::optional<Quadrupole> far =
        tile.is_flat && is_plain && size_ == 1 && job.dipole == nullptr
            ? std::optional(Quadrupole(basis))
            : std::nullopt;
    double* const single = Column(0, 0).base;
    const Columns columns = Rows3(job.targets, 0);
    for (int col = 0; col < job.targets.cols(); col += kLanes) {
      const Lanes3 target = Load3(columns, col);
      if (far && far->Store(target, single + col)) continue;
      const Lanes3 offset = Sub(target, Broadcast(whole.center()));
      double distance = std::sqrt(hn::GetLane(hn::MinOfLanes(Tag(), Dot(offset, offset)))) - radius;
      if (distance < 2 * radius)
        distance = hn::GetLane(hn::MinOfLanes(Tag(), DistanceTo(whole, target)));
      if (distance >= least_clearance) {
        const int rung = std::min(RungOf(distance) - RungOf(least_clearance), kRungs - 1);
        auto& [nu, nv] = orders[rung];
        if (nu == 0) {
          const double least =
              std::max(FootOfRung(rung + RungOf(least_clearance)), least_clearance);
          orders[rung] = {whole.OrderFor(Axis::kU, least), whole.OrderFor(Axis::kV, least)};
        }
        if (nu * nv <= most_nodes) {
          rules_.Apply(nu, nv, target, {Column(0, col), Column(1, col)});
          continue;
        }
      }
      for (int lane = 0; lane < kLanes; ++lane) close_.push_back(col + lane);
    }
    has_closed_form ? AddClosedForms() : AddOnHalves();
  }

 private:
  struct Served {
    double distance;
    int slot;
  };

  // Up to this distance, the rectangle rule is cheaper than a Gauss rule.
  static double RectangleReach(const TilePart& whole, double distance) {
    constexpr double kStep = 1.25;
    while (whole.OrderFor(Axis::kU, distance) * whole.OrderFor(Axis::kV, distance) >
           kRectangleNodes)
      distance *= kStep;
    return distance;
  }

  Destination Column(int layer, int col) const {
    Matrix* matrix = layer == 0 ? job_->single : job_->dipole;
    if (matrix == nullptr) return {};
    return {(*matrix)[layer == 0 ? job_->single_row : job_->dipole_row] + col, matrix->stride()};
  }
  bool IsOwn(int col) const {
    return col >= job_->first_own && col < job_->first_own + basis_->element.Size(job_->own_grid);
  }

  void AddClosedForms() {
    const int count = static_cast<int>(close_.size());
    if (table_.cols() < count) table_ = Matrix(FlatTriangles::kRows, 2 * count);
    for (int corner = 0; corner < 3; ++corner) {
      const Vec3 point = basis_->element.tile.Corner(corner);
      for (int axis = 0; axis < 3; ++axis) {
        for (int k = 0; k < count; k += kLanes)
          hn::Store(hn::Sub(hn::Set(Tag(), point[axis]),
                            hn::Load(Tag(), job_->targets[axis] + close_[k])),
                    Tag(), table_[3 * corner + axis] + k);
      }
    }
    FlatTriangles::Integrate(table_, count, false);
    const auto finite = [](double x) { return std::isfinite(x) ? x : 0; };
    for (int k = 0; k < count; ++k) {
      if (job_->single != nullptr)
        *Column(0, close_[k]).base = finite(table_[FlatTriangles::kSlp][k]);
      if (job_->dipole != nullptr)
        *Column(1, close_[k]).base = IsOwn(close_[k]) ? 0 : finite(table_[FlatTriangles::kDlp][k]);
    }
  }

  void AddOnHalves() {
    const std::size_t count = close_.size();
    for (int layer = 0; layer < 2; ++layer)
      sums_[layer].assign(Column(layer, 0).base != nullptr ? count * size_ : 0, 0.0);
    pending_.resize(count);
    for (std::size_t slot = 0; slot < count; ++slot) pending_[slot] = static_cast<int>(slot);
    Visit({}, 0);
    for (int layer = 0; layer < 2; ++layer) {
      const Destination to = Column(layer, 0);
      for (int k = 0; k < size_ && to.base != nullptr; ++k) {
        for (std::size_t slot = 0; slot < count; ++slot)
          to.base[k * to.stride + close_[slot]] = sums_[layer][slot * size_ + k];
      }
    }
  }

  void SumOnRectangle(int slot) {
    const int col = close_[slot];
    const Matrix& targets = job_->targets;
    RectangleMoments(*basis_, {targets[0][col], targets[1][col], targets[2][col]},
                     IsOwn(col) ? std::optional(basis_->element.Parameters(job_->own_grid,
                                                                           col - job_->first_own))
                                : std::nullopt,
                     SumsOf(0, slot), SumsOf(1, slot));
  }

  double* SumsOf(int layer, int slot) {
    return sums_[layer].empty() ? nullptr : &sums_[layer][static_cast<std::size_t>(slot) * size_];
  }

  // The targets slot(first), slot(first + 1) and so on. The last fills the vector up.
  template <typename Slot>
  HWY_INLINE Lanes3 Gather(std::size_t first, std::size_t end, const Slot& slot) const {
    alignas(64) double xyz[3][kLanes];
    for (int lane = 0; lane < kLanes; ++lane) {
      const int col = close_[slot(std::min(first + lane, end - 1))];
      for (int axis = 0; axis < 3; ++axis) xyz[axis][lane] = job_->targets[axis][col];
    }
    return Load3({xyz[0], xyz[1], xyz[2]}, 0);
  }

  // The targets are those of `pending_` from `first` on, and stay there.
  void Visit(const SubSquare& square, std::size_t first) {
    const TilePart part(*basis_, square);
    const double clearance = std::max(part.Clearance(Axis::kU), part.Clearance(Axis::kV));
    const std::size_t end = pending_.size();
    bool holds_target = false;
    served_.clear();
    for (std::size_t k = first; k < end; k += kLanes) {
      alignas(64) double distances[kLanes];
      hn::Store(DistanceTo(part, Gather(k, end, [&](std::size_t i) { return pending_[i]; })), Tag(),
                distances);
      for (std::size_t lane = 0; lane < kLanes && k + lane < end; ++lane) {
        const int slot = pending_[k + lane];
        if (distances[lane] >= std::max(clearance, rectangle_reach_)) {
          served_.push_back({distances[lane], slot});
        } else if (rectangle_reach_ > 0) {
          SumOnRectangle(slot);
        } else if (!IsOwn(close_[slot]) || !TakesPolarRule(part, slot, holds_target)) {
          pending_.push_back(slot);
        }
      }
    }
    Serve(part);
    if (pending_.size() > end && std::min(square.half.u, square.half.v) > kLeastPart &&
        clearance > kLeastClearance) {
      const Uv uneven = {part.Unevenness(Axis::kU), part.Unevenness(Axis::kV)};
      const bool along_u = holds_target && std::max(uneven.u, uneven.v) > kMostUnevenness / 2
                               ? uneven.u > uneven.v
                               : part.Clearance(Axis::kU) > part.Clearance(Axis::kV);
      for (const bool upper : {false, true})
        Visit(square.Half(along_u ? Axis::kU : Axis::kV, upper), end);
    }
    pending_.resize(end);
  }

  bool TakesPolarRule(const TilePart& part, int slot, bool& holds_target) {
    const Uv target = basis_->element.Parameters(job_->own_grid, close_[slot] - job_->first_own);
    const Uv at = part.square().FromWhole(target);
    if (std::max(std::abs(at.u), std::abs(at.v)) > kPolarMargin) return false;
    if (job_->is_dyadic ? AddPolarDyads(*basis_, part, target, SumsOf(0, slot))
                        : AddPolarMoments(*basis_, part, target, SumsOf(0, slot), SumsOf(1, slot)))
      return true;
    holds_target = true;
    return false;
  }

  void Serve(const TilePart& part) {
    if (served_.size() > kLanes) std::ranges::sort(served_, {}, &Served::distance);
    rules_.Reset(*basis_, part, job_->is_dyadic);
    alignas(64) double storage[kSymmetricEntries * kMaxTileSize * kLanes];
    const std::array<double*, 2> moments = {storage, storage + kMaxTileSize * kLanes};
    for (std::size_t k = 0; k < served_.size(); k += kLanes) {
      const std::size_t end = std::min(k + kLanes, served_.size());
      double distance = HUGE_VAL;
      for (std::size_t i = k; i < end; ++i) distance = std::min(distance, served_[i].distance);
      rules_.Apply(part.OrderFor(Axis::kU, distance), part.OrderFor(Axis::kV, distance),
                   Gather(k, end, [&](std::size_t i) { return served_[i].slot; }),
                   {Destination{sums_[0].empty() ? nullptr : moments[0], kLanes},
                    Destination{sums_[1].empty() ? nullptr : moments[1], kLanes}});
      for (int layer = 0; layer < 2; ++layer) {
        for (std::size_t i = k; i < end && !sums_[layer].empty(); ++i) {
          double* sums = SumsOf(layer, served_[i].slot);
          for (int node = 0; node < size_; ++node)
            sums[node] += moments[layer][node * kLanes + (i - k)];
        }
      }
    }
  }

  const TileBasis* basis_ = nullptr;
  const MomentJob* job_ = nullptr;
  // The moments of one layer at one target.
  int size_ = 0;
  // 0 unless the tile is a rectangle.
  double rectangle_reach_ = 0;
  PartRules rules_;
  // The columns of the targets that the whole tile's rules do not serve. A slot is a place here.
  std::vector<int> close_;
  std::array<std::vector<double>, 2> sums_;
  std::vector<int> pending_;
  std::vector<Served> served_;
  Matrix table_;
};

void IntegrateTile(const TileBasis& basis, const MomentJob& job) {
  static thread_local const auto worker = std::make_unique<MomentWorker>();
  worker->Run(basis, job);
}

}  // namespace layerpot::core::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace layerpot::core {

HWY_EXPORT(IntegrateTile);

void TileMoments(const TileElement& element, const RuleTable& table, const MomentJob& job) {
  HWY_DYNAMIC_DISPATCH(IntegrateTile)(TileBasis(element, table), job);
}

}  // namespace layerpot::core
#endif
