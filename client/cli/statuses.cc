#include "client/cli/statuses.h"

#include <vector>

#include "absl/strings/str_cat.h"
#include "client/cli/report.h"
#include "client/io/input_file.h"

namespace layerpot::cli {
namespace {

// A status's code in a .npy file is its place here.
constexpr std::array<const char*, kStatusCount> kWords = {
    "fine", "on-surface", "claimed", "gradient-unbounded", "tolerance-missed", "outside-domain"};

std::string Explain(TargetStatus status, Side side) {
  switch (status) {
    case TargetStatus::kOnSurface:
      if (side == Side::kAverage)
        return "on the surface, given the average of the two limits (see --side)";
      return absl::StrCat("on the surface, given the ",
                          side == Side::kExterior ? "exterior" : "interior", " limit");
    case TargetStatus::kClaimed:
      return "just on the wrong side of the surface, given the limit at the closest point";
    case TargetStatus::kGradientUnbounded:
      return "on an edge or corner where a derivative is unbounded, and written as NaN";
    case TargetStatus::kToleranceMissed:
      return "where the tolerance may be missed";
    case TargetStatus::kOutsideDomain:
      return "outside the domain of the problem, and written as 0";
    case TargetStatus::kFine:
      break;
  }
  return "within the tolerance";
}

}  // namespace

void StatusTally::Add(std::span<const TargetStatus> statuses) {
  for (const TargetStatus status : statuses) {
    const auto code = static_cast<std::size_t>(status);
    if (counts_[code]++ == 0) first_targets_[code] = total_;
    ++total_;
  }
}

void StatusTally::PrintWarnings(Side side) const {
  for (std::size_t code = 1; code < kStatusCount; ++code) {
    if (counts_[code] == 0) continue;
    Warn(absl::StrCat(counts_[code], " of ", Count(total_, "target"), " ",
                      Explain(static_cast<TargetStatus>(code), side),
                      counts_[code] == total_
                          ? ""
                          : absl::StrCat("; the first is target ", first_targets_[code])));
  }
}

absl::StatusOr<StatusWriter> StatusWriter::Open(const std::string& path, std::size_t rows) {
  if (io::HasExtension(path, ".npy")) {
    absl::StatusOr<io::TableWriter> table = io::TableWriter::Open(path, {"status"}, rows);
    if (!table.ok()) return table.status();
    return StatusWriter(*std::move(table));
  }
  absl::StatusOr<io::OutputFile> text = io::OutputFile::Open(path);
  if (!text.ok()) return text.status();
  if (absl::Status status = text->Write("status\n"); !status.ok()) return status;
  return StatusWriter(*std::move(text));
}

absl::Status StatusWriter::Append(std::span<const TargetStatus> statuses) {
  if (auto* table = std::get_if<io::TableWriter>(&file_)) {
    std::vector<double> codes;
    codes.reserve(statuses.size());
    for (const TargetStatus status : statuses) codes.push_back(static_cast<int>(status));
    return table->Append(codes);
  }
  std::string text;
  for (const TargetStatus status : statuses) {
    absl::StrAppend(&text, kWords[static_cast<std::size_t>(status)], "\n");
  }
  return std::get<io::OutputFile>(file_).Write(text);
}

absl::Status StatusWriter::Commit() {
  return std::visit([](auto& file) { return file.Commit(); }, file_);
}

}  // namespace layerpot::cli
