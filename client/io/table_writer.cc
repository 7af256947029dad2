#include "client/io/table_writer.h"

#include <fmt/format.h>

#include <array>
#include <charconv>
#include <cmath>
#include <utility>

#include "client/io/input_file.h"
#include "client/io/npy.h"

namespace layerpot::io {
namespace {

constexpr std::size_t kFlushBytes = 1 << 20;

void AppendCsvRow(std::span<const double> row, std::string& text) {
  for (const double value : row) {
    std::array<char, 32> digits;
    // A NaN's sign means nothing, and not every reader takes "-nan".
    const double printed = std::isnan(value) ? std::fabs(value) : value;
    text.append(digits.data(), std::to_chars(digits.begin(), digits.end(), printed).ptr);
    text += ',';
  }
  text.back() = '\n';
}

}  // namespace

TableWriter::TableWriter(OutputFile file, Format format, std::string header, std::size_t columns,
                         std::size_t rows)
    : file_(std::move(file)),
      format_(format),
      pending_(std::move(header)),
      columns_(columns),
      rows_left_(rows) {}

absl::StatusOr<TableWriter> TableWriter::Open(const std::string& path,
                                              const std::vector<std::string>& columns,
                                              std::size_t rows) {
  if (columns.empty()) return absl::InvalidArgumentError("a table needs at least one column");
  absl::StatusOr<OutputFile> file = OutputFile::Open(path);
  if (!file.ok()) return file.status();
  const Format format = HasExtension(path, ".npy") ? Format::kNpy : Format::kCsv;
  std::string header = format == Format::kNpy ? NpyHeader(std::array{rows, columns.size()})
                                              : fmt::format("{}\n", fmt::join(columns, ","));
  return TableWriter(*std::move(file), format, std::move(header), columns.size(), rows);
}

absl::Status TableWriter::Append(std::span<const double> values) {
  if (values.size() % columns_ != 0 || values.size() / columns_ > rows_left_) {
    return absl::InternalError(fmt::format("{} values do not fit the {} rows of {} that are left",
                                           values.size(), rows_left_, columns_));
  }
  rows_left_ -= values.size() / columns_;
  for (; !values.empty(); values = values.subspan(columns_)) {
    const std::span<const double> row = values.first(columns_);
    if (format_ == Format::kCsv) {
      AppendCsvRow(row, pending_);
    } else {
      pending_.append(reinterpret_cast<const char*>(row.data()), row.size_bytes());
    }
    if (pending_.size() >= kFlushBytes || values.size() == columns_) {
      if (absl::Status status = file_.Write(pending_); !status.ok()) return status;
      pending_.clear();
    }
  }
  return absl::OkStatus();
}

absl::Status TableWriter::Commit() {
  if (rows_left_ > 0) {
    return absl::InternalError(fmt::format("the table is {} rows short", rows_left_));
  }
  if (absl::Status status = file_.Write(pending_); !status.ok()) return status;
  return file_.Commit();
}

}  // namespace layerpot::io
