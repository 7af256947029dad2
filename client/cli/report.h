// Messages on standard error, and the wording that several commands share.

#ifndef CLIENT_CLI_REPORT_H_
#define CLIENT_CLI_REPORT_H_

#include <cstddef>
#include <string>

#include "absl/status/status.h"
#include "layerpot/surface.h"

namespace layerpot::cli {

void PrintError(const absl::Status& status);
// Something that may not be what the user wants.
void Warn(const std::string& message);
// Something worth knowing.
void Note(const std::string& message);
// What was done to the surface, and what may be wrong with it.
void PrintNotes(const GeometryInfo& geometry);

// The same error, with "place: " in front.
absl::Status At(const std::string& place, const absl::Status& status);

// "1 target" or "2 targets".
std::string Count(std::size_t count, const std::string& noun);

}  // namespace layerpot::cli

#endif  // CLIENT_CLI_REPORT_H_
