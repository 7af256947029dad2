#include "tests/core/mesh/smooth_reference.h"

#include <algorithm>
#include <cmath>
#include <map>
#include <utility>

#include "tests/core/support/reference.h"

namespace layerpot::testing {
namespace {

// Sums over what surrounds each vertex: its neighbours, and the centres of its faces.
struct Star {
  double valence = 0;
  Vec3 neighbours;
  Vec3 centres;

  double LoopWeight() const {
    return 0.625 - std::pow(0.375 + std::cos(2 * core::kPi / valence) / 4, 2);
  }
};

Vec3 Centre(const Polygons& net, const Ring& face) {
  Vec3 sum;
  for (const std::uint32_t vertex : face) sum += net.points[vertex];
  return (1.0 / face.size()) * sum;
}

std::vector<Star> Stars(const Polygons& net) {
  std::vector<Star> stars(net.points.size());
  for (const Ring& face : net.faces) {
    for (std::size_t k = 0; k < face.size(); ++k) {
      Star& star = stars[face[k]];
      ++star.valence;
      star.neighbours += net.points[face[(k + 1) % face.size()]];
      star.centres += Centre(net, face);
    }
  }
  return stars;
}

Polygons Subdivided(const Polygons& net, bool by_loop) {
  Polygons fine;
  for (const Star& star : Stars(net)) {
    const Vec3& own = net.points[fine.points.size()];
    const double n = star.valence;
    fine.points.push_back(by_loop
                              ? own + star.LoopWeight() * ((1 / n) * star.neighbours - own)
                              : (n - 2) / n * own + 1 / (n * n) * (star.neighbours + star.centres));
  }
  std::map<std::pair<std::uint32_t, std::uint32_t>, std::uint32_t> middles;
  for (const Ring& face : net.faces) {
    // Each of an edge's two faces adds its half.
    Ring mid;
    for (std::size_t k = 0; k < face.size(); ++k) {
      const std::uint32_t next = face[(k + 1) % face.size()];
      const auto [entry, is_new] =
          middles.try_emplace(std::minmax(face[k], next), fine.points.size());
      if (is_new) fine.points.emplace_back();
      mid.push_back(entry->second);
      fine.points[mid[k]] +=
          by_loop ? 0.375 * net.points[face[k]] + 0.125 * net.points[face[(k + 2) % 3]]
                  : 0.25 * (net.points[face[k]] + Centre(net, face));
    }
    for (std::size_t k = 0; k < face.size(); ++k) {
      fine.faces.push_back({face[k], mid[k], mid[(k + face.size() - 1) % face.size()]});
      if (!by_loop) fine.faces.back().insert(fine.faces.back().begin() + 2, fine.points.size());
    }
    if (by_loop) fine.faces.push_back(mid);
    if (!by_loop) fine.points.push_back(Centre(net, face));
  }
  return fine;
}

template <typename T>
struct Source {
  std::array<T, 3> point;
  // Times the weight and the density.
  std::array<T, 3> normal;
  T charge;
};

// A square in a panel's parameters.
struct Part {
  Real u = 0;
  Real v = 0;
  Real half = 1;
};

// T_k and its derivative.
template <typename T>
std::array<std::array<T, 2>, 16> ChebyshevTable(T t, int count) {
  std::array<std::array<T, 2>, 16> table = {{{1, 0}, {t, 1}}};
  for (int k = 2; k < count; ++k) {
    table[k] = {2 * t * table[k - 1][0] - table[k - 2][0],
                2 * table[k - 1][0] + 2 * t * table[k - 1][1] - table[k - 2][1]};
  }
  return table;
}

class Integrator {
 public:
  Integrator(const core::Units& units, double (*density)(const Vec3&))
      : units_(units), density_(density) {}

  template <typename T>
  std::vector<Source<T>> Rule(const core::Series2<core::ExactVec3>& shape, const Part& part) const {
    std::vector<Source<T>> sources;
    for (std::size_t b = 0; b < gauss_.nodes.size(); ++b) {
      // The curve at this v, and its derivative in v.
      const auto tv = ChebyshevTable<T>(part.v + part.half * gauss_.nodes[b], shape.nv);
      std::array<std::array<std::array<T, 2>, 3>, 16> line = {};
      for (int j = 0; j < shape.nv; ++j) {
        for (int i = 0; i < shape.nu; ++i) {
          for (int axis = 0; axis < 3; ++axis) {
            const T term = T{shape(i, j)[axis].hi} + shape(i, j)[axis].lo;
            for (const int k : {0, 1}) line[i][axis][k] += tv[j][k] * term;
          }
        }
      }
      for (std::size_t a = 0; a < gauss_.nodes.size(); ++a) {
        const auto tu = ChebyshevTable<T>(part.u + part.half * gauss_.nodes[a], shape.nu);
        std::array<T, 3> r = {};
        std::array<T, 3> du = {};
        std::array<T, 3> dv = {};
        for (int i = 0; i < shape.nu; ++i) {
          for (int axis = 0; axis < 3; ++axis) {
            r[axis] += tu[i][0] * line[i][axis][0];
            du[axis] += tu[i][1] * line[i][axis][0];
            dv[axis] += tu[i][0] * line[i][axis][1];
          }
        }
        const T weight = gauss_.weights[a] * gauss_.weights[b] * part.half * part.half *
                         density_(units_.ToUser(Rounded(r))) / (4 * core::kPi);
        const std::array<T, 3> n = {du[1] * dv[2] - du[2] * dv[1], du[2] * dv[0] - du[0] * dv[2],
                                    du[0] * dv[1] - du[1] * dv[0]};
        sources.push_back(
            {r, {weight * n[0], weight * n[1], weight * n[2]}, weight * Norm(Rounded(n))});
      }
    }
    return sources;
  }

  template <typename T>
  void Add(const core::Series2<core::ExactVec3>& shape, const Part& part,
           const std::vector<Source<T>>& rule, const Vec3& target,
           std::array<Real, 2>& sums) const {
    const Vec3 first = Rounded(rule.front().point);
    const Vec3 last = Rounded(rule.back().point);
    const double size = std::max(
        Norm(last - first),
        Norm(Rounded(rule[kNodes - 1].point) - Rounded(rule[kNodes * (kNodes - 1)].point)));
    if (Norm(target - 0.5 * (first + last)) < 2.5 * size) {
      for (const Real u : {-0.5, 0.5}) {
        for (const Real v : {-0.5, 0.5}) {
          const Part quarter = {part.u + u * part.half, part.v + v * part.half, part.half / 2};
          Add(shape, quarter, Rule<Real>(shape, quarter), target, sums);
        }
      }
      return;
    }
    std::array<T, 2> own = {};
    for (const auto& [point, normal, charge] : rule) {
      const std::array<T, 3> d = {target.x - point[0], target.y - point[1], target.z - point[2]};
      const T inverse = 1 / std::sqrt(d[0] * d[0] + d[1] * d[1] + d[2] * d[2]);
      own[0] += charge * inverse;
      own[1] +=
          (d[0] * normal[0] + d[1] * normal[1] + d[2] * normal[2]) * inverse * inverse * inverse;
    }
    sums = {sums[0] + own[0], sums[1] + own[1]};
  }

 private:
  static constexpr int kNodes = 14;

  template <typename T>
  static Vec3 Rounded(const std::array<T, 3>& a) {
    return {static_cast<double>(a[0]), static_cast<double>(a[1]), static_cast<double>(a[2])};
  }

  GaussRule gauss_{kNodes};
  core::Units units_;
  double (*density_)(const Vec3&);
};

}  // namespace

std::vector<Vec3> LimitPoints(Polygons net, int steps) {
  const bool by_loop =
      std::ranges::all_of(net.faces, [](const Ring& face) { return face.size() == 3; });
  for (int step = 0; step < steps; ++step) net = Subdivided(net, by_loop);
  std::vector<Vec3> limits;
  for (const Star& star : Stars(net)) {
    const Vec3& own = net.points[limits.size()];
    const double n = star.valence;
    limits.push_back(
        by_loop ? own + 1 / (1 + 0.375 / star.LoopWeight()) * ((1 / n) * star.neighbours - own)
                : 1 / (n * (n + 5)) * ((n * n - n) * own + 2 * star.neighbours + 4 * star.centres));
  }
  return limits;
}

std::vector<std::array<double, 2>> IntegrateAdaptively(const core::PanelSurface& surface,
                                                       double (*density)(const Vec3&),
                                                       const std::vector<Vec3>& targets) {
  const Integrator integrator(surface.units(), density);
  std::vector<std::array<Real, 2>> sums(targets.size());
  for (const core::Panel& panel : surface.panels()) {
    const auto rule = integrator.Rule<double>(panel.root->exact(), {});
    for (std::size_t i = 0; i < targets.size(); ++i)
      integrator.Add(panel.root->exact(), {}, rule, surface.units().ToWorking(targets[i]), sums[i]);
  }
  std::vector<std::array<double, 2>> results;
  results.reserve(sums.size());
  for (const auto& [slp, dlp] : sums)
    results.push_back(
        {static_cast<double>(slp * surface.units().length), static_cast<double>(dlp)});
  return results;
}

}  // namespace layerpot::testing
