// What --help prints below the options.

#ifndef CLIENT_CLI_HELP_EXAMPLES_H_
#define CLIENT_CLI_HELP_EXAMPLES_H_

namespace layerpot::cli {

inline constexpr char kProgramExamples[] = R"(Examples:
  layerpot eval torus:12x24:p=7 --slp x --slice z=0 -o torus.png
  layerpot eval --help)";

inline constexpr char kEvalExamples[] = R"(Examples:
  layerpot eval sphere:8:p=7 --dlp 1 --targets points.csv
  layerpot eval hull.obj --slp 1 --dlp 'exp(x*y)' --sum --gradient --targets points.csv -o u.npy
  layerpot eval hull.obj --slp nz --slice y -o slice.png
  layerpot eval hull.obj --slp nz --grid 32 --gradient -o field.vti
  layerpot eval hull.obj --kernel stokes --slp '0;0;1' --slice y -o flow.png)";

inline constexpr char kSolveExamples[] =
    R"(A REGION is a name that `layerpot info` lists, or several with commas. Each face needs one condition.

Examples:
  layerpot solve gap.msh --dirichlet anode=1 --dirichlet case=0 --floating grid --slice y -o u.png
  layerpot solve bar.msh --domain interior --dirichlet in=1 --dirichlet out=0 --neumann sides=0 --report -
  layerpot solve protein.vert --interface body_0=4:80 --charges protein.pqr --report energy.json
  layerpot solve cube.obj --floating body_0 --background-gradient 0,0,-1 --surface charge.vtu
  layerpot solve sphere:3:p=7 --problem exterior-neumann --data=-nx --gradient --slice z -o flow.png
  layerpot solve hull.obj --kernel stokes --problem exterior-dirichlet --data '1;0;0' --slice z -o flow.png)";

inline constexpr char kCapacitanceExamples[] =
    R"(Entry (i, j) is the charge on conductor i if conductor j is at 1 and the others at 0. It is in farads
with --unit, and otherwise for a vacuum permittivity of 1.

Examples:
  layerpot capacitance sphere:4:p=7
  layerpot capacitance bus.lst --unit um --tol 1e-3 -o matrix.csv
  layerpot capacitance sensor.msh --conductor tip --conductor guard,case --interface glass=4:1 --surface q.vtu)";

inline constexpr char kResistanceExamples[] =
    R"(Each body has six rows and columns: along x, y and z, and about them through its centroid. Entry (i, j)
is force or torque i on the fluid, if velocity j is 1 and the others are 0.
Examples:
  layerpot resistance sphere:4:p=7
  layerpot resistance pair.stl --viscosity 1e-3 --inverse -o mobility.csv)";

inline constexpr char kNodesExamples[] = R"(Examples:
  layerpot nodes hull.obj --order 6 -o nodes.npy
  layerpot nodes hull.obj --smooth -o surface.vtu)";

inline constexpr char kRegisterExamples[] = R"(Examples:
  id=$(layerpot register hull.obj --server localhost:50051)
  layerpot eval $id --server localhost:50051 --dlp 1 --targets points.csv)";

inline constexpr char kListExamples[] = R"(Examples:
  layerpot list --server localhost:50051
  layerpot list --server localhost:50051 --json)";

inline constexpr char kInfoExamples[] = R"(Examples:
  layerpot info hull.obj
  layerpot info torus:12x24:p=7 --dlp 'sin(9*x)' --json)";

inline constexpr char kDropExamples[] = R"(Examples:
  layerpot drop $id --server localhost:50051)";

inline constexpr char kCompletionExamples[] = R"(Examples:
  source <(layerpot completion bash)
  layerpot completion fish > layerpot.fish)";

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_HELP_EXAMPLES_H_
