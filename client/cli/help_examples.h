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
  layerpot eval hull.obj --slp nz --grid 32 --gradient -o field.vti)";

inline constexpr char kSolveExamples[] = R"(Examples:
  layerpot solve torus:6x12:p=7 --problem interior-dirichlet --data 'x*y' --targets points.csv
  layerpot solve sphere:3:p=7 --problem exterior-neumann --data=-nx --gradient --slice z -o flow.png)";

inline constexpr char kCapacitanceExamples[] =
    R"(Entry (i, j) is the charge on body i if body j is at 1 and the others at 0, for a permittivity of 1.
With lengths in metres, multiply by 8.8541878e-12 for farads.

Examples:
  layerpot capacitance sphere:4:p=7
  layerpot capacitance hull.obj --tol 1e-3 -o matrix.csv)";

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
