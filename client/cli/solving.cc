#include "client/cli/solving.h"

#include <algorithm>
#include <chrono>
#include <string>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/conditions.h"
#include "client/cli/older_server.h"
#include "client/cli/progress_line.h"
#include "client/cli/report.h"

namespace layerpot::cli {
namespace {

// A log gets no line for the rounds that end sooner than this, so that quick jobs stay quiet.
constexpr std::chrono::seconds kQuietStart{3};

// On a terminal, one line that changes. Elsewhere, a note for each round.
class RoundsDisplay {
 public:
  explicit RoundsDisplay(std::size_t fields) : fields_(fields) {}

  void Update(const SolveProgress& progress) {
    line_.Show(Describe(progress));
    const SolveProgress last = std::exchange(last_, progress);
    const auto elapsed = std::chrono::steady_clock::now() - start_;
    if (line_.is_enabled() || progress.refinements <= last.refinements || elapsed < kQuietStart)
      return;
    Note(absl::StrFormat("round %d, on %s, ended after %.0f s%s", last.refinements + 1,
                         Count(last.node_count, "node"),
                         std::chrono::duration<double>(elapsed).count(), ErrorSoFar(progress)));
  }

 private:
  static std::string ErrorSoFar(const SolveProgress& progress) {
    if (progress.estimated_error == 0) return "";
    return absl::StrFormat(", estimated error so far %.1e", progress.estimated_error);
  }

  std::string Describe(const SolveProgress& progress) const {
    std::string text = absl::StrCat("round ", progress.refinements + 1, ", ", progress.node_count,
                                    " nodes", ErrorSoFar(progress));
    if (progress.stage == SolveProgress::Stage::kCorrections) return text + ": near field";
    if (fields_ > 1) absl::StrAppend(&text, ", ", progress.field + 1, " of ", fields_);
    if (progress.stage == SolveProgress::Stage::kResidual) return text + ": checking";
    return absl::StrCat(text, ": iteration ", progress.iteration);
  }

  const std::size_t fields_;
  const std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
  ProgressLine line_;
  SolveProgress last_;
};

absl::StatusOr<Solution> SolveWithProgress(const Geometry& geometry, const FieldProblem& problem,
                                           const Arguments& arguments) {
  RoundsDisplay display(FieldCount(problem));
  FieldOptions options = arguments.solve.options;
  options.progress = [&display](const SolveProgress& progress) { display.Update(progress); };
  absl::StatusOr<Solution> solution = geometry.Solve(problem, options);
  if (!absl::IsUnimplemented(solution.status())) return solution;
  return SolveOnOlderServer(geometry, problem, options, arguments).value_or(solution);
}

}  // namespace

SolvedField WorstOfFields(const SolveReport& report) {
  SolvedField worst;
  for (const SolvedField& field : report.fields) {
    worst.iterations = std::max(worst.iterations, field.iterations);
    worst.max_residual = std::max(worst.max_residual, field.max_residual);
    worst.rms_residual = std::max(worst.rms_residual, field.rms_residual);
    worst.estimated_error = std::max(worst.estimated_error, field.estimated_error);
  }
  return worst;
}

absl::StatusOr<Solution> SolveAloud(const Geometry& geometry, const FieldProblem& problem,
                                    const Arguments& arguments) {
  absl::StatusOr<Solution> solution = SolveWithProgress(geometry, problem, arguments);
  if (!solution.ok()) return solution;
  const SolveReport& report = solution->report;
  const SolvedField worst = WorstOfFields(report);
  std::string text = "solved on " + Count(report.node_count, "node");
  if (report.refinements > 0) text += ", after " + Count(report.refinements, "refinement");
  if (worst.iterations > 0) text += ", in " + Count(worst.iterations, "iteration");
  if (worst.max_residual > 0) {
    absl::StrAppendFormat(
        &text,
        "; the boundary condition's relative residual between the nodes is %.1e (%.1e in the mean)",
        worst.max_residual, worst.rms_residual);
  }
  Note(text);
  if (worst.estimated_error > 0)
    Note(absl::StrFormat("the estimated error is %.1e", worst.estimated_error));
  for (const std::string& warning : report.warnings) Warn(warning);
  return solution;
}

absl::Status CheckStrict(const SolveReport& report, const Arguments& arguments) {
  if (!arguments.strict || report.warnings.empty()) return absl::OkStatus();
  return absl::FailedPreconditionError("--strict: the solution is not resolved");
}

}  // namespace layerpot::cli
