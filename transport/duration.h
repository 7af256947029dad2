// Lengths of time, as the flags of the server and the CLI take them.

#ifndef TRANSPORT_DURATION_H_
#define TRANSPORT_DURATION_H_

#include <string>

#include "absl/status/statusor.h"
#include "absl/strings/str_cat.h"
#include "absl/time/time.h"

namespace layerpot::transport {

// Takes "500ms", "90s", "1h30m", "inf" or a number of seconds, but nothing negative.
inline absl::StatusOr<absl::Duration> ParseDuration(const std::string& text) {
  absl::Duration duration;
  const bool parsed =
      absl::ParseDuration(text, &duration) || absl::ParseDuration(text + "s", &duration);
  if (parsed && duration >= absl::ZeroDuration()) return duration;
  return absl::InvalidArgumentError(
      absl::StrCat("'", text, "' is not a time such as 500ms, 90s, 10m or 2h"));
}

}  // namespace layerpot::transport

#endif  // TRANSPORT_DURATION_H_
