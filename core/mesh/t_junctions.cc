#include "core/mesh/t_junctions.h"

#include <algorithm>
#include <array>
#include <cstdint>
#include <tuple>
#include <vector>

#include "absl/container/flat_hash_map.h"
#include "absl/container/inlined_vector.h"
#include "core/runtime/supervisor.h"

namespace layerpot::core {
namespace {

// A slit narrower than this angle is a flaw whatever its width: six printed digits leave as much.
constexpr double kNarrowSlit = 1e-5;
// And one wider than this is meant, whatever the tolerance.
constexpr double kWideSlit = 0.05;
// More open sides at one vertex are no crack, and would take quadratic time.
constexpr std::size_t kMostSides = 64;

struct Insertion {
  FaceSide side;
  // The fraction of the way along the side.
  double t;
  std::uint32_t vertex;
};

class Zip {
 public:
  Zip(const PolyMesh& mesh, const WeldTolerance& tolerance) : mesh_(mesh), tolerance_(tolerance) {}

  std::vector<Insertion> Run(std::span<const FaceSide> open) && {
    for (const FaceSide& side : open) {
      if (mesh_.faces[side.face].curved == nullptr) Add({side, {mesh_.From(side), mesh_.To(side)}});
    }
    while (!pending_.empty()) {
      Checkpoint();
      const std::uint32_t vertex = pending_.back();
      pending_.pop_back();
      Advance(vertex);
    }
    return std::move(insertions_);
  }

 private:
  // A part of a side that is still open.
  struct Stretch {
    FaceSide side;
    std::array<std::uint32_t, 2> ends;

    std::uint32_t Opposite(std::uint32_t end) const { return ends[0] == end ? ends[1] : ends[0]; }
  };

  void Add(const Stretch& stretch) {
    for (const std::uint32_t end : stretch.ends) {
      at_[end].push_back(stretches_.size());
      pending_.push_back(end);
    }
    stretches_.push_back(stretch);
  }

  void Remove(std::uint32_t stretch) {
    for (const std::uint32_t end : stretches_[stretch].ends) {
      auto& list = at_[end];
      list.erase(std::find(list.begin(), list.end(), stretch));
      pending_.push_back(end);
    }
  }

  // How far the end of `shorter` is from `longer`, or infinity if they do not form a crack.
  double Gap(std::uint32_t start, const Stretch& shorter, const Stretch& longer) const {
    const std::uint32_t tip = shorter.Opposite(start);
    if (tip == longer.Opposite(start)) return 0;
    const Vec3 step = mesh_.points[tip] - mesh_.points[start];
    const Vec3 whole = mesh_.points[longer.Opposite(start)] - mesh_.points[start];
    const double along = Dot(step, Unit(whole));
    const double clearance = std::min(along, Norm(whole) - along);
    const double gap = Norm(Cross(step, Unit(whole)));
    if (clearance <= 0) return HUGE_VAL;
    if (gap > 4 * tolerance_.rounding) {
      const double limit = std::max(tolerance_.distance, kNarrowSlit * Norm(whole));
      if (gap > (tolerance_.is_cautious ? limit : tolerance_.distance)) return HUGE_VAL;
      if (gap > kWideSlit * clearance) return HUGE_VAL;
      // The faces lie on top of each other.
      if (Norm(mesh_.Inward(shorter.side) - mesh_.Inward(longer.side)) < 0.02) return HUGE_VAL;
    }
    const std::span<const Corner> ring = mesh_.ring(mesh_.faces[longer.side.face]);
    const auto is_tip = [&](const Corner& corner) { return corner.vertex == tip; };
    return std::any_of(ring.begin(), ring.end(), is_tip) ? HUGE_VAL : gap;
  }

  // Closes the narrowest crack that starts at `start`, as far as the next vertex.
  void Advance(std::uint32_t start) {
    const auto& list = at_[start];
    if (list.size() > kMostSides) return;
    std::tuple<double, std::uint32_t, std::uint32_t> best = {HUGE_VAL, 0, 0};
    for (const std::uint32_t a : list) {
      for (const std::uint32_t b : list) {
        if (a != b) best = std::min(best, {Gap(start, stretches_[a], stretches_[b]), a, b});
      }
    }
    const auto [gap, shorter, longer] = best;
    if (gap == HUGE_VAL) return;
    Remove(shorter);
    Remove(longer);
    const FaceSide side = stretches_[longer].side;
    const std::uint32_t tip = stretches_[shorter].Opposite(start);
    const std::uint32_t end = stretches_[longer].Opposite(start);
    if (tip == end) return;
    const Vec3& from = mesh_.points[mesh_.From(side)];
    const Vec3 whole = mesh_.points[mesh_.To(side)] - from;
    insertions_.push_back({side, Dot(mesh_.points[tip] - from, whole) / SquaredNorm(whole), tip});
    Add({side, {tip, end}});
  }

  const PolyMesh& mesh_;
  const WeldTolerance& tolerance_;
  std::vector<Stretch> stretches_;
  // The open stretches at each vertex.
  absl::flat_hash_map<std::uint32_t, absl::InlinedVector<std::uint32_t, 4>> at_;
  std::vector<std::uint32_t> pending_;
  std::vector<Insertion> insertions_;
};

}  // namespace

std::size_t MendTJunctions(PolyMesh& mesh, std::span<const FaceSide> open,
                           const WeldTolerance& tolerance) {
  std::vector<Insertion> insertions = Zip(mesh, tolerance).Run(open);
  std::sort(insertions.begin(), insertions.end(), [](const Insertion& a, const Insertion& b) {
    return std::tie(a.side.face, a.side.index, a.t) < std::tie(b.side.face, b.side.index, b.t);
  });
  std::size_t count = 0;
  for (auto next = insertions.begin(); next != insertions.end(); ++count) {
    const std::uint32_t index = next->side.face;
    Face& face = mesh.faces[index];
    const std::vector<Corner> old(mesh.ring(face).begin(), mesh.ring(face).end());
    face.first = mesh.corners.size();
    for (std::uint32_t k = 0; k < old.size(); ++k) {
      mesh.corners.push_back(old[k]);
      for (; next != insertions.end() && next->side.face == index && next->side.index == k;
           ++next) {
        const std::uint32_t source = mesh.points.size() + mesh.blends.size();
        mesh.corners.push_back({next->vertex, source, true});
        mesh.blends.push_back({old[k].source, old[(k + 1) % old.size()].source, next->t});
      }
    }
    face.size = mesh.corners.size() - face.first;
  }
  return count;
}

}  // namespace layerpot::core
