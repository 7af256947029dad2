// The probe of a container's health check.

#ifndef SERVER_OPS_HEALTH_CHECK_H_
#define SERVER_OPS_HEALTH_CHECK_H_

#include <string>

#include "absl/status/status.h"
#include "server/ops/security_options.h"

namespace layerpot::ops {

// Asks the server on this machine that was started with these options whether it is serving.
absl::Status CheckHealth(const std::string& listen, const SecurityOptions& security);

}  // namespace layerpot::ops

#endif  // SERVER_OPS_HEALTH_CHECK_H_
