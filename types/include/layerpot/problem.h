// Electrostatic and conduction problems, with a condition on each region of a surface. The field u
// satisfies div(eps grad u) = 0 away from surfaces and sources. Later releases may add enumerators,
// and members at the end of these structs, so initialise them by name.

#ifndef LAYERPOT_PROBLEM_H_
#define LAYERPOT_PROBLEM_H_

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "layerpot/field.h"
#include "layerpot/solve.h"
#include "layerpot/surface.h"

namespace layerpot {

// A part of a surface: all of `faces` and all of `bodies`.
struct Region {
  // For messages and reports.
  std::string name = {};
  // Faces of the meshes, counted through all of them. On a surface with no mesh, patches.
  std::vector<std::uint32_t> faces = {};
  // As Nodes::bodies numbers them.
  std::vector<std::uint32_t> bodies = {};
};

// Returns one finite value for each point. The solver calls it on the solving thread wherever it
// refines, and so does a later evaluation that has to solve again. Nodes::weights is empty.
using SurfaceFunction = std::function<std::vector<double>(const Nodes&)>;

// A density has values for the whole surface, of which only those on the region are read.
using Datum = std::variant<Density, SurfaceFunction>;

struct Condition {
  enum class Kind {
    // `data` are u.
    kDirichlet,
    // `data` are du/dn along the outward normal. Needs FieldProblem::domain.
    kNeumann,
    // One conductor at an unknown potential. `data` are constants: its total charge.
    kFloating,
    // The permittivity changes from `inside` to `outside`. Has no `data`.
    kInterface,
  };

  Kind kind = Kind::kDirichlet;
  Region region = {};
  // One for each field of the solution, one for all of them, or none for 0.
  std::vector<Datum> data = {};
  // 0 insulates. `outside` is the outer side of a closed interface, however deeply it is nested. On
  // an open one it is the side that the normals point to, as the faces were given.
  double inside = 1;
  double outside = 1;
  // Goes by the given normals on a closed interface too.
  bool as_wound = false;
};

// In a medium of permittivity eps, it gives u = (charge / r + dipole . r / r^3) / (4 pi eps).
struct PointSource {
  std::array<double, 3> position = {};
  double charge = 0;
  std::array<double, 3> dipole = {};
};

// What a FastCap list says of the medium beside some faces of conductors.
struct StatedMedium {
  Region region = {};
  double permittivity = 1;
};

struct FieldProblem {
  // Each face needs exactly one.
  std::vector<Condition> conditions = {};
  // kInterior or kExterior: the field lives on that side of the closed surface that the faces other
  // than interfaces form. Without it the field fills all space, and each face is a sheet.
  std::optional<Side> domain = std::nullopt;
  // Wherever no interface and nothing in `media` says otherwise. Without it, 1.
  std::optional<double> permittivity = std::nullopt;
  std::vector<StatedMedium> media = {};
  // These two act in every field. Far away, u tends to the linear function with that gradient.
  std::vector<PointSource> sources = {};
  std::array<double, 3> background_gradient = {};
  // Makes the solution's potential u less the sources' own fields, which is finite at the sources.
  bool reaction = false;
  // Takes each Dirichlet region as a conductor with no `data`, and gives a field for each: it is at
  // 1 and the others are at 0. Entry (i, j) of the capacitance matrix is then the charge of
  // conductor i in field j.
  bool capacitance = false;
  // Makes it a problem of Stokes flow, with kDirichlet conditions only and no media or sources.
  // Their data are the velocity: x, y and z for each field, or none for 0. No fluid may cross a
  // closed body in all. The solution has no `densities` or `surface`.
  std::optional<Fluid> fluid = std::nullopt;
  // With a fluid and no domain: takes each region as a rigid body with no `data`, and gives six
  // fields for each. It moves along x, y and z, and turns about them through its centroid, while
  // the others rest. Entry (i, j) of the resistance matrix is then forces[i] of field j.
  bool resistance = false;
};

struct FieldOptions {
  // The goal for the answer, from 1e-12 to 1e-2: for u relative to its largest value on the
  // surface, and for a charge or an energy relative to its own size. Without it, 1e-9 on a smooth
  // surface, and 1e-4 on one with edges, where small jobs go further.
  std::optional<double> tolerance = std::nullopt;
  // Leaves u out of the goal, which is much cheaper. The potential can still be evaluated, and
  // flags the targets that miss.
  bool charges_only = false;
  bool refine = true;
  // Refinement stops short of this many unknowns. 0 leaves that to the solver.
  std::size_t max_nodes = 0;
  // For each run of GMRES.
  int max_iterations = 500;
  // After this many seconds the last finished round is the answer, with a warning.
  std::optional<double> time_limit = std::nullopt;
  // Whether to fetch SolvedField::sigma and mu, and SolveReport::surface.
  bool densities = false;
  bool surface = false;
  // Called on the solving thread.
  std::function<void(const SolveProgress&)> progress = nullptr;
};

}  // namespace layerpot

#endif  // LAYERPOT_PROBLEM_H_
