// The command line of layerpot-server. The flag --some-name has the variable LAYERPOT_SOME_NAME.

#ifndef SERVER_FLAGS_H_
#define SERVER_FLAGS_H_

#include <string>
#include <variant>

#include "absl/time/time.h"
#include "server/ops/log.h"
#include "server/server.h"

namespace layerpot::server {

struct Flags {
  ServerOptions server = {.listen = "127.0.0.1:50051"};
  absl::Duration drain_timeout = absl::Seconds(25);
  ops::Log::Level log_level = ops::Log::Level::kInfo;
  bool health_check = false;
};

// Gives a number instead if it has printed help or the version (0), or a usage error.
std::variant<Flags, int> ParseFlags(int argc, const char* const* argv, const std::string& version);

}  // namespace layerpot::server

#endif  // SERVER_FLAGS_H_
