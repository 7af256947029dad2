#include "client/cli/outputs.h"

#include <algorithm>
#include <utility>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/progress_line.h"
#include "client/cli/report.h"

namespace layerpot::cli {
namespace {

// Results are written in blocks of this many numbers, so that memory does not grow with the job.
constexpr std::size_t kBlockNumbers = std::size_t{1} << 22;

}  // namespace

absl::StatusOr<Outputs> Outputs::Open(const Arguments& arguments, const Geometry& geometry,
                                      const Targets& targets,
                                      const std::vector<std::string>& fields) {
  auto results = ResultFile::Open(arguments, geometry, targets, fields);
  if (!results.ok()) return results.status();
  Outputs outputs(arguments, targets);
  outputs.results_ = *std::move(results);
  if (!arguments.status_output.empty()) {
    absl::StatusOr<StatusWriter> statuses =
        StatusWriter::Open(arguments.status_output, targets.size());
    if (!statuses.ok()) return statuses.status();
    outputs.statuses_ = *std::move(statuses);
  }
  return outputs;
}

absl::Status Outputs::Fill(const Potential& potential) {
  if (absl::Status status = Evaluate(potential); !status.ok()) return status;
  if (arguments_.evaluate.method == Method::kQuaternion) {
    Note(absl::StrFormat(
        "the quaternion fit's largest relative residual is %.1e; close to the surface, it sets the "
        "error in place of --tol",
        fit_residual_));
  }
  tally_.PrintWarnings(arguments_.evaluate.side);
  if (arguments_.strict && tally_.not_fine() > 0) {
    return absl::FailedPreconditionError(absl::StrCat(
        "--strict: ", Count(tally_.not_fine(), "target"), " with a status other than fine"));
  }
  return absl::OkStatus();
}

absl::Status Outputs::Evaluate(const Potential& potential) {
  EvaluateOptions options = arguments_.evaluate;
  const std::size_t total = targets_.size();
  // A flow has three entries in info(), and about as many numbers as three fields.
  const std::size_t columns = potential.info().size() * (options.hessian    ? 10
                                                         : options.gradient ? 4
                                                                            : 1);
  const std::size_t block_rows = std::max<std::size_t>(1, kBlockNumbers / columns);
  std::size_t written = 0;
  ProgressLine line(total);
  options.progress = [&](const Progress& progress) { line.Update(written + progress.done); };
  absl::StatusOr<Stream> stream = potential.OpenStream(options);
  if (!stream.ok()) return stream.status();
  while (written < total) {
    const std::size_t count = std::min(block_rows, total - written);
    const absl::StatusOr<Results> results =
        stream->Evaluate(targets_.points().subspan(3 * written, 3 * count));
    if (!results.ok()) return results.status();
    line.Erase();
    if (absl::Status status = Append(*results); !status.ok()) return status;
    written += count;
  }
  if (absl::Status status = results_->Commit(); !status.ok()) return status;
  return statuses_.has_value() ? statuses_->Commit() : absl::OkStatus();
}

absl::Status Outputs::Append(const Results& results) {
  tally_.Add(results.statuses);
  fit_residual_ = std::max(fit_residual_, results.fit_residual);
  if (absl::Status status = results_->Append(results); !status.ok()) return status;
  return statuses_.has_value() ? statuses_->Append(results.statuses) : absl::OkStatus();
}

}  // namespace layerpot::cli
