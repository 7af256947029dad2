// What a solve takes and reports.

#ifndef CORE_SOLVE_PROBLEM_H_
#define CORE_SOLVE_PROBLEM_H_

#include <cstddef>
#include <limits>
#include <string>
#include <vector>

namespace layerpot::core {

// The interior is the solid, which the normals point out of. Cavities belong to the exterior.
enum class Problem { kInteriorDirichlet, kExteriorDirichlet, kInteriorNeumann, kExteriorNeumann };

constexpr bool IsInterior(Problem problem) {
  return problem == Problem::kInteriorDirichlet || problem == Problem::kInteriorNeumann;
}
constexpr bool IsDirichlet(Problem problem) {
  return problem == Problem::kInteriorDirichlet || problem == Problem::kExteriorDirichlet;
}

struct SolveOptions {
  Problem problem = Problem::kInteriorDirichlet;
  // From 1e-12 to 1e-3.
  double tolerance = 1e-9;
  bool refine = true;
  // Refinement stops short of either. 0 nodes means DefaultMaxNodes.
  std::size_t max_nodes = 0;
  std::size_t max_operator_bytes = std::numeric_limits<std::size_t>::max();
  // For each run of GMRES.
  int max_iterations = 500;
  // 0 means one a processor.
  int threads = 1;
};

// For a surface that has `nodes` before it is refined.
constexpr std::size_t DefaultMaxNodes(std::size_t nodes) {
  constexpr std::size_t kLeastRoom = 30'000;
  return nodes + (nodes > kLeastRoom ? nodes : kLeastRoom);
}

struct SolveProgress {
  enum class Stage { kCorrections, kIterations, kResidual };
  Stage stage = Stage::kCorrections;
  // How often the discretization has been refined, and its size.
  int refinements = 0;
  std::size_t node_count = 0;
  // From the second stage on: the data that is being solved for, and where its GMRES stands.
  std::size_t field = 0;
  int iteration = 0;
  double residual = 0;
};

struct FieldSummary {
  // Of GMRES, on the last discretization.
  int iterations = 0;
  // The boundary condition's residual between the nodes, over the largest datum.
  double max_residual = 0;
  double rms_residual = 0;
  // False if the density is still too coarse for the tolerance, the data and the surface.
  bool is_resolved = true;
  // For the exterior Dirichlet problem, the integral of du/dn over each body.
  std::vector<double> fluxes;
};

struct SolveSummary {
  int refinements = 0;
  std::size_t node_count = 0;
  std::vector<FieldSummary> fields;
  // Sentences for the user.
  std::vector<std::string> warnings;
};

}  // namespace layerpot::core

#endif  // CORE_SOLVE_PROBLEM_H_
