#include "client/cli/report.h"

#include <iostream>

#include "absl/strings/str_cat.h"

namespace layerpot::cli {

void PrintError(const absl::Status& status) {
  std::cerr << "layerpot: " << status.message() << '\n';
}

void Warn(const std::string& message) { std::cerr << "layerpot: warning: " << message << '\n'; }

void Note(const std::string& message) { std::cerr << "layerpot: note: " << message << '\n'; }

void PrintNotes(const GeometryInfo& geometry) {
  for (const std::string& note : geometry.notes) Note(note);
  for (const std::string& warning : geometry.warnings) Warn(warning);
}

absl::Status At(const std::string& place, const absl::Status& status) {
  return {status.code(), absl::StrCat(place, ": ", status.message())};
}

std::string Count(std::size_t count, const std::string& noun) {
  return absl::StrCat(count, " ", noun, count == 1 ? "" : "s");
}

}  // namespace layerpot::cli
