#include "client/cli/result_file.h"

#include <algorithm>
#include <functional>
#include <iterator>
#include <span>
#include <utility>

#include "absl/strings/str_cat.h"
#include "client/cli/file_kind.h"
#include "client/cli/slice_picture.h"
#include "client/cli/vtk_files.h"
#include "client/io/output_file.h"
#include "client/io/table_writer.h"

namespace layerpot::cli {
namespace {

std::vector<std::string> FieldColumns(const std::vector<std::string>& fields,
                                      const EvaluateOptions& options) {
  std::vector<std::string> columns;
  for (const std::string& field : fields) {
    columns.push_back(field);
    if (!options.gradient) continue;
    for (const char* suffix : {"_dx", "_dy", "_dz"}) columns.push_back(field + suffix);
    if (!options.hessian) continue;
    for (const char* suffix : {"_dxx", "_dxy", "_dxz", "_dyy", "_dyz", "_dzz"})
      columns.push_back(field + suffix);
  }
  return columns;
}

std::vector<std::string> FlowColumns(const std::vector<std::string>& flows,
                                     const EvaluateOptions& options) {
  std::vector<std::string> columns;
  for (std::size_t k = 0; k < flows.size(); ++k) {
    const std::size_t first = columns.size();
    for (const char* name : {"u_x", "u_y", "u_z", "p"})
      columns.push_back(FlowPrefix(flows, k) + name);
    for (std::size_t i = first; i < first + 3 && options.gradient; ++i) {
      for (const char* suffix : {"_dx", "_dy", "_dz"}) columns.push_back(columns[i] + suffix);
    }
  }
  return columns;
}

// A row has each field's values followed by its derivatives, and last the coordinates of a made
// target.
class TableFile final : public ResultFile {
 public:
  static absl::StatusOr<std::unique_ptr<ResultFile>> Create(
      const Arguments& arguments, const Targets& targets, const std::vector<std::string>& fields) {
    std::vector<std::string> columns =
        (arguments.is_stokes ? FlowColumns : FieldColumns)(fields, arguments.evaluate);
    if (targets.lattice()) columns.insert(columns.end(), {"x", "y", "z"});
    auto table = io::TableWriter::Open(arguments.output, columns, targets.size());
    if (!table.ok()) return table.status();
    return std::make_unique<TableFile>(
        *std::move(table), targets.lattice() ? targets.points() : std::span<const double>());
  }

  TableFile(io::TableWriter table, std::span<const double> coordinates)
      : table_(std::move(table)), coordinates_(coordinates) {}

  absl::Status Append(const Results& results) override {
    std::vector<double> rows;
    rows.reserve(results.values.size() + results.gradients.size() + results.hessians.size());
    const std::size_t fields = results.scales.size();
    const std::size_t entries = results.statuses.size() * fields;
    for (std::size_t i = 0; i < entries; ++i) {
      for (const std::vector<double>* numbers :
           {&results.values, &results.gradients, &results.hessians}) {
        const std::size_t width = numbers->size() / entries;
        rows.insert(rows.end(), numbers->data() + i * width, numbers->data() + (i + 1) * width);
      }
      if (coordinates_.empty() || (i + 1) % fields != 0) continue;
      rows.insert(rows.end(), coordinates_.data(), coordinates_.data() + 3);
      coordinates_ = coordinates_.subspan(3);
    }
    return table_.Append(rows);
  }

  absl::Status Commit() override { return table_.Commit(); }

 private:
  io::TableWriter table_;
  // Of the rows to come.
  std::span<const double> coordinates_;
};

class WholeFile final : public ResultFile {
 public:
  using Writer = std::function<absl::Status(const Results&, io::OutputFile&)>;

  WholeFile(io::OutputFile file, Writer write) : file_(std::move(file)), write_(std::move(write)) {}

  absl::Status Append(const Results& results) override {
    const auto append = [](auto& to, const auto& from) {
      to.insert(to.end(), from.begin(), from.end());
    };
    append(all_.values, results.values);
    append(all_.gradients, results.gradients);
    append(all_.hessians, results.hessians);
    append(all_.statuses, results.statuses);
    all_.scales = results.scales;
    return absl::OkStatus();
  }

  absl::Status Commit() override {
    const absl::Status status = write_(all_, file_);
    return status.ok() ? file_.Commit() : status;
  }

 private:
  io::OutputFile file_;
  Writer write_;
  Results all_;
};

}  // namespace

absl::StatusOr<std::unique_ptr<ResultFile>> ResultFile::Open(
    const Arguments& arguments, const Geometry& geometry, const Targets& targets,
    const std::vector<std::string>& fields) {
  const FileKind kind = KindOfFile(arguments.output);
  if (kind == FileKind::kTable) return TableFile::Create(arguments, targets, fields);
  absl::StatusOr<io::OutputFile> file = io::OutputFile::Open(arguments.output);
  if (!file.ok()) return file.status();
  if (kind != FileKind::kPng) {
    return std::make_unique<WholeFile>(
        *std::move(file),
        [kind, fields, &targets, &arguments](const Results& results, io::OutputFile& to) {
          return WriteResultsAsVtk(kind, targets, fields, arguments, results, to);
        });
  }
  auto picture = SlicePicture::Create(arguments, geometry, targets.lattice().value(), fields);
  if (!picture.ok()) return picture.status();
  return std::make_unique<WholeFile>(
      *std::move(file),
      [picture = *std::move(picture)](const Results& results, io::OutputFile& to) {
        const absl::StatusOr<std::string> png = picture.Draw(results);
        return png.ok() ? to.Write(*png) : png.status();
      });
}

}  // namespace layerpot::cli
