// Boundary value problems for Laplace's equation: what Geometry::Solve takes and reports. Later
// releases may add enumerators, and members at the end of these structs.

#ifndef LAYERPOT_SOLVE_H_
#define LAYERPOT_SOLVE_H_

#include <cstddef>
#include <cstdint>
#include <functional>
#include <string>
#include <vector>

namespace layerpot {

// The interior is the solid, which the normals point out of, and cavities belong to the exterior. A
// Neumann datum is du/dn along those normals. An exterior solution decays. In a bounded region,
// Neumann data must integrate to 0, and the solution has the mean 0 over that region's boundary.
enum class Problem { kInteriorDirichlet, kExteriorDirichlet, kInteriorNeumann, kExteriorNeumann };

struct SolveProgress {
  // These repeat after each refinement.
  enum class Stage { kCorrections, kIterations, kResidual };
  Stage stage = Stage::kCorrections;
  int refinements = 0;
  std::size_t node_count = 0;
  // From the second stage on: the data that is being solved for, and where its GMRES stands.
  std::size_t field = 0;
  int iteration = 0;
  double residual = 0;
  // Of the last finished round, or 0 if there is none or the solver does not know it yet.
  double estimated_error = 0;
};

struct SolveOptions {
  // From 1e-12 to 1e-3, relative to the solution's size. Refinement also stops at the estimated
  // interpolation error of the data and of the surface.
  double tolerance = 1e-9;
  // Whether to halve the density's patches where the residual between the nodes is too large.
  bool refine = true;
  // Refinement stops short of this. 0 lets it double the nodes, or add 30,000 if that is more.
  std::size_t max_nodes = 0;
  // For each run of GMRES.
  int max_iterations = 500;
  // Whether to fetch SolvedField::sigma and mu.
  bool densities = false;
  // Called on the solving thread.
  std::function<void(const SolveProgress&)> progress = nullptr;
};

struct SolvedField {
  // Of the longest run of GMRES.
  int iterations = 0;
  // The boundary condition's residual between the nodes, over the largest datum.
  double max_residual = 0;
  double rms_residual = 0;
  // False if `estimated_error` is above the tolerance. SolveReport::warnings then says why.
  bool is_resolved = true;
  // For the exterior Dirichlet problem, the integral of du/dn over each body: minus its charge.
  std::vector<double> fluxes = {};
  // The densities of u = S[sigma] + D[mu] at the geometry's nodes, if they were asked for. After a
  // refinement these are samples only, and give u less well than the solution's potential.
  std::vector<double> sigma = {};
  std::vector<double> mu = {};
  // The largest error of u over its size, from the density, the data and the surface together. It
  // is reached on the surface. 0 from a server that makes no estimate.
  double estimated_error = 0;
  // The rest is for a FieldProblem. For each condition: the free charge on its region, and the mean
  // of u there. With a domain, a charge is the flux of -eps grad u into it.
  std::vector<double> charges = {};
  std::vector<double> potentials = {};
  // Half the sum over the sources of charge u + dipole . grad u, with u less their own fields.
  double energy = 0;
  // For a flow, in place of those three. Six for each condition: the force that its region exerts
  // on the fluid all round it, and the torque about its centroid. That is the centroid of its
  // volume if it is closed, and else of its area.
  std::vector<double> forces = {};
};

// A solution on flat triangles that follow the surface, for pictures. They are small where the
// solver has refined, and may differ between releases.
struct SolvedSurface {
  // (vertices, 3) and (triangles, 3).
  std::vector<double> vertices = {};
  std::vector<std::uint32_t> triangles = {};
  // (triangles): the index of the condition that holds there.
  std::vector<std::uint32_t> conditions = {};
  // (triangles, fields): u, the free charge per area, and |grad u| on the side where it is larger.
  std::vector<double> potentials = {};
  std::vector<double> charge_densities = {};
  std::vector<double> field_strengths = {};
};

struct SolveReport {
  // How often the density's patches were refined, and their nodes.
  int refinements = 0;
  std::size_t node_count = 0;
  // One for each set of data.
  std::vector<SolvedField> fields = {};
  // Sentences for the user.
  std::vector<std::string> warnings = {};
  // The goal that the solver worked to. 0 from a server that does not say.
  double tolerance = 0;
  // Empty unless FieldOptions::surface asked for it.
  SolvedSurface surface = {};
};

}  // namespace layerpot

#endif  // LAYERPOT_SOLVE_H_
