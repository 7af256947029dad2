#include "client/cli/outputs.h"

#include <algorithm>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "client/cli/progress_line.h"
#include "client/cli/report.h"

namespace layerpot::cli {
namespace {

// Results are written in blocks of this many numbers, so that memory does not grow with the job.
constexpr std::size_t kBlockNumbers = std::size_t{1} << 22;

std::vector<std::string> ColumnNames(const std::vector<std::string>& fields, bool gradient) {
  std::vector<std::string> columns;
  for (const std::string& field : fields) {
    columns.push_back(field);
    if (!gradient) continue;
    for (const char* suffix : {"_dx", "_dy", "_dz"}) columns.push_back(field + suffix);
  }
  return columns;
}

// Each value, followed by its gradient.
std::vector<double> ToRows(const Results& results) {
  if (results.gradients.empty()) return results.values;
  std::vector<double> rows(4 * results.values.size());
  for (std::size_t i = 0; i < results.values.size(); ++i) {
    rows[4 * i] = results.values[i];
    std::copy_n(&results.gradients[3 * i], 3, &rows[4 * i + 1]);
  }
  return rows;
}

}  // namespace

absl::StatusOr<Outputs> Outputs::Open(const Arguments& arguments,
                                      const std::vector<std::string>& fields,
                                      std::size_t target_count) {
  const std::vector<std::string> columns = ColumnNames(fields, arguments.evaluate.gradient);
  absl::StatusOr<io::TableWriter> table =
      io::TableWriter::Open(arguments.output, columns, target_count);
  if (!table.ok()) return table.status();
  Outputs outputs(arguments, *std::move(table),
                  std::max<std::size_t>(1, kBlockNumbers / columns.size()));
  if (!arguments.status_output.empty()) {
    absl::StatusOr<StatusWriter> statuses =
        StatusWriter::Open(arguments.status_output, target_count);
    if (!statuses.ok()) return statuses.status();
    outputs.statuses_ = *std::move(statuses);
  }
  return outputs;
}

absl::Status Outputs::Fill(const Potential& potential, std::span<const double> targets) {
  if (absl::Status status = Evaluate(potential, targets); !status.ok()) return status;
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

absl::Status Outputs::Evaluate(const Potential& potential, std::span<const double> targets) {
  EvaluateOptions options = arguments_.evaluate;
  const std::size_t total = targets.size() / 3;
  std::size_t written = 0;
  ProgressLine line(total);
  options.progress = [&](const Progress& progress) { line.Update(written + progress.done); };
  absl::StatusOr<Stream> stream = potential.OpenStream(options);
  if (!stream.ok()) return stream.status();
  while (written < total) {
    const std::size_t count = std::min(block_rows_, total - written);
    const absl::StatusOr<Results> results =
        stream->Evaluate(targets.subspan(3 * written, 3 * count));
    if (!results.ok()) return results.status();
    line.Erase();
    if (absl::Status status = Append(*results); !status.ok()) return status;
    written += count;
  }
  if (absl::Status status = table_.Commit(); !status.ok()) return status;
  return statuses_.has_value() ? statuses_->Commit() : absl::OkStatus();
}

absl::Status Outputs::Append(const Results& results) {
  tally_.Add(results.statuses);
  fit_residual_ = std::max(fit_residual_, results.fit_residual);
  if (absl::Status status = table_.Append(ToRows(results)); !status.ok()) return status;
  return statuses_.has_value() ? statuses_->Append(results.statuses) : absl::OkStatus();
}

}  // namespace layerpot::cli
