#include "client/cli/eval_command.h"

#include <algorithm>
#include <cstddef>
#include <optional>
#include <span>
#include <string>
#include <utility>
#include <vector>

#include "absl/strings/str_cat.h"
#include "absl/strings/str_format.h"
#include "absl/strings/str_join.h"
#include "client/cli/densities.h"
#include "client/cli/geometry.h"
#include "client/cli/lazy_nodes.h"
#include "client/cli/progress_line.h"
#include "client/cli/report.h"
#include "client/cli/statuses.h"
#include "client/io/read.h"
#include "client/io/table_writer.h"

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

// Everything that results go to.
class Outputs {
 public:
  static absl::StatusOr<Outputs> Open(const Arguments& arguments,
                                      const std::vector<std::string>& columns, std::size_t rows) {
    absl::StatusOr<io::TableWriter> table = io::TableWriter::Open(arguments.output, columns, rows);
    if (!table.ok()) return table.status();
    Outputs outputs(*std::move(table), std::max<std::size_t>(1, kBlockNumbers / columns.size()));
    if (!arguments.status_output.empty()) {
      absl::StatusOr<StatusWriter> statuses = StatusWriter::Open(arguments.status_output, rows);
      if (!statuses.ok()) return statuses.status();
      outputs.statuses_ = *std::move(statuses);
    }
    return outputs;
  }

  std::size_t block_rows() const { return block_rows_; }
  const StatusTally& tally() const { return tally_; }
  double fit_residual() const { return fit_residual_; }

  absl::Status Append(const Results& results) {
    tally_.Add(results.statuses);
    fit_residual_ = std::max(fit_residual_, results.fit_residual);
    if (absl::Status status = table_.Append(ToRows(results)); !status.ok()) return status;
    return statuses_.has_value() ? statuses_->Append(results.statuses) : absl::OkStatus();
  }

  absl::Status Commit() {
    if (absl::Status status = table_.Commit(); !status.ok()) return status;
    return statuses_.has_value() ? statuses_->Commit() : absl::OkStatus();
  }

 private:
  Outputs(io::TableWriter table, std::size_t block_rows)
      : table_(std::move(table)), block_rows_(block_rows) {}

  io::TableWriter table_;
  std::size_t block_rows_;
  std::optional<StatusWriter> statuses_;
  StatusTally tally_;
  double fit_residual_ = 0;
};

// Speaks only of estimates above the tolerance, and of jumps that --continuity auto chose to keep.
void NoteResolution(const Arguments& arguments, const GeometryInfo& geometry,
                    const std::vector<FieldInfo>& fields) {
  std::vector<std::string> estimates;
  const auto consider = [&](const char* name, double relative_error) {
    if (relative_error <= arguments.evaluate.tolerance) return;
    estimates.push_back(absl::StrFormat("%s %.0e", name, relative_error));
  };
  consider("surface", geometry.surface_error / geometry.diameter);
  for (const auto& [flag, layer] :
       {std::pair("--slp", &FieldInfo::slp), std::pair("--dlp", &FieldInfo::dlp)}) {
    double worst_error = 0;
    DensityInfo most_jumps;
    for (const FieldInfo& field : fields) {
      const DensityInfo density = (field.*layer).value_or(DensityInfo{});
      worst_error = std::max(worst_error, density.relative_error);
      if (density.jump_edge_count > most_jumps.jump_edge_count) most_jumps = density;
    }
    consider(flag, worst_error);
    if (arguments.densities.continuity == Continuity::kAuto && most_jumps.jump_edge_count > 0) {
      Note(
          absl::StrCat(flag, " keeps its jumps across ", most_jumps.jump_edge_count, " of ",
                       Count(most_jumps.jump_edge_count + most_jumps.continuous_edge_count, "edge"),
                       " (see --continuity)"));
    }
  }
  if (estimates.empty()) return;
  Note("estimated relative error of the input's interpolation, which --tol does not cover: " +
       absl::StrJoin(estimates, ", "));
}

absl::Status EvaluateInto(const Potential& potential, std::span<const double> targets,
                          EvaluateOptions options, Outputs& outputs) {
  const std::size_t total = targets.size() / 3;
  std::size_t written = 0;
  ProgressLine line(total);
  options.progress = [&](const Progress& progress) { line.Update(written + progress.done); };
  absl::StatusOr<Stream> stream = potential.OpenStream(options);
  if (!stream.ok()) return stream.status();
  while (written < total) {
    const std::size_t count = std::min(outputs.block_rows(), total - written);
    const absl::StatusOr<Results> results =
        stream->Evaluate(targets.subspan(3 * written, 3 * count));
    if (!results.ok()) return results.status();
    line.Erase();
    if (absl::Status status = outputs.Append(*results); !status.ok()) return status;
    written += count;
  }
  return outputs.Commit();
}

}  // namespace

absl::Status RunEval(const Client& client, const Arguments& arguments) {
  const bool at_nodes = arguments.targets == "nodes";
  const absl::StatusOr<std::vector<double>> points =
      at_nodes ? std::vector<double>() : io::ReadTargets(arguments.targets);
  if (!points.ok()) return points.status();

  const absl::StatusOr<Geometry> geometry = LoadGeometry(client, arguments.geometry);
  if (!geometry.ok()) return geometry.status();
  PrintNotes(geometry->info());
  LazyNodes nodes(*geometry);
  if (at_nodes && !nodes.Get().ok()) return nodes.Get().status();
  const std::span<const double> targets = at_nodes ? nodes.Get()->points : *points;

  absl::StatusOr<NamedFields> named = LoadFields(arguments, geometry->info(), nodes);
  if (!named.ok()) return named.status();
  absl::StatusOr<Outputs> outputs = Outputs::Open(
      arguments, ColumnNames(named->names, arguments.evaluate.gradient), targets.size() / 3);
  if (!outputs.ok()) return outputs.status();

  const absl::StatusOr<Potential> potential = geometry->Potentials(std::move(named->fields));
  if (!potential.ok()) return potential.status();
  NoteResolution(arguments, geometry->info(), potential->info());
  if (absl::Status status = EvaluateInto(*potential, targets, arguments.evaluate, *outputs);
      !status.ok()) {
    return status;
  }

  if (arguments.evaluate.method == Method::kQuaternion) {
    Note(absl::StrFormat(
        "the quaternion fit's largest relative residual is %.1e; close to the surface, it sets the "
        "error in place of --tol",
        outputs->fit_residual()));
  }
  outputs->tally().PrintWarnings(arguments.evaluate.side);
  if (arguments.strict && outputs->tally().not_fine() > 0) {
    return absl::FailedPreconditionError(
        absl::StrCat("--strict: ", Count(outputs->tally().not_fine(), "target"),
                     " with a status other than fine"));
  }
  return absl::OkStatus();
}

}  // namespace layerpot::cli
