#include "transport/proxy.h"

#include <cstdlib>
#include <initializer_list>

#include "absl/strings/ascii.h"
#include "absl/strings/match.h"
#include "absl/strings/str_split.h"
#include "transport/address.h"

namespace layerpot::transport {
namespace {

// A variable that is set but empty hides those after it.
absl::string_view FirstVariable(std::initializer_list<const char*> names) {
  for (const char* name : names) {
    if (const char* value = std::getenv(name)) return value;
  }
  return "";
}

}  // namespace

bool UsesProxy(const std::string& host) {
  if (IsLoopback(host)) return false;
  // gRPC ignores a proxy of any other scheme.
  if (!absl::StartsWith(FirstVariable({"grpc_proxy", "https_proxy", "http_proxy"}), "http://")) {
    return false;
  }
  for (const absl::string_view ending :
       absl::StrSplit(FirstVariable({"no_grpc_proxy", "no_proxy"}), ',', absl::SkipWhitespace())) {
    if (absl::EndsWithIgnoreCase(host, absl::StripAsciiWhitespace(ending))) return false;
  }
  return true;
}

}  // namespace layerpot::transport
