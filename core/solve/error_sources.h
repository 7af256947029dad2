// What keeps a solution from being exact, panel by panel.
#ifndef CORE_SOLVE_ERROR_SOURCES_H_
#define CORE_SOLVE_ERROR_SOURCES_H_

#include <algorithm>
#include <array>
#include <cstddef>

namespace layerpot::core {

enum class ErrorSource {
  // The density is too coarse to meet the boundary condition between the nodes.
  kDensity,
  // The data between their nodes are not known.
  kData,
  // The patches are not the surface that they sample.
  kSurface,
};

// The largest errors of u on one panel, over the size of the solution.
class SourceErrors {
 public:
  double& operator[](ErrorSource source) { return errors_[static_cast<std::size_t>(source)]; }
  double operator[](ErrorSource source) const { return errors_[static_cast<std::size_t>(source)]; }
  // Each is an estimate that is good to a small factor, so adding them up would say no more.
  double largest() const { return std::ranges::max(errors_); }

 private:
  std::array<double, 3> errors_ = {};
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_ERROR_SOURCES_H_
