#include "server/flags.h"

#include <CLI/App.hpp>
#include <CLI/Config.hpp>
#include <CLI/Formatter.hpp>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>

#include "absl/strings/ascii.h"
#include "absl/strings/numbers.h"
#include "absl/strings/str_cat.h"
#include "absl/strings/str_replace.h"
#include "absl/strings/strip.h"
#include "transport/duration.h"

namespace layerpot::server {
namespace {

using ops::Log;

// Takes "4GiB", "4Gi" (powers of 1024), "1.5GB", "1.5G" (powers of 1000) or a number of bytes.
std::optional<std::size_t> ParseBytes(const std::string& text) {
  const std::string lower = absl::AsciiStrToLower(text);
  absl::string_view rest = absl::StripSuffix(absl::StripAsciiWhitespace(lower), "b");
  const bool binary = absl::ConsumeSuffix(&rest, "i");
  const std::size_t prefix =
      rest.empty() ? std::string::npos : std::string("kmgt").find(rest.back());
  double unit = 1;
  if (prefix != std::string::npos) {
    rest.remove_suffix(1);
    unit = std::pow(binary ? 1024.0 : 1000.0, static_cast<double>(prefix + 1));
  } else if (binary) {
    return std::nullopt;
  }
  double number = 0;
  if (!absl::SimpleAtod(rest, &number) || !(number >= 0 && number * unit < 0x1p62)) {
    return std::nullopt;
  }
  return static_cast<std::size_t>(number * unit);
}

// An empty value is mostly a variable that a script forgot to set, and must not turn a guard off.
void AddText(CLI::App& app, const std::string& name, std::string& target, const char* type,
             const std::string& help) {
  app.add_option(name, target, help)->type_name(type)->check([](const std::string& text) {
    return text.empty() ? "is empty" : "";
  });
}

void AddDuration(CLI::App& app, const std::string& name, absl::Duration& target,
                 const std::string& help) {
  const auto parse = [&target, name](const std::string& text) {
    const absl::StatusOr<absl::Duration> duration = transport::ParseDuration(text);
    if (!duration.ok()) throw CLI::ValidationError(name, std::string(duration.status().message()));
    target = *duration;
  };
  app.add_option_function<std::string>(
         name, parse, absl::StrCat(help, " (default: ", absl::FormatDuration(target), ")"))
      ->type_name("TIME");
}

void AddResources(CLI::App& app, ServerOptions& options) {
  app.add_option("--threads", options.threads,
                 "Compute threads (default: the container's CPU quota, or one a processor)")
      ->type_name("N")
      ->check(CLI::Range(1, kMaxThreads).description(""));
  const auto parse_memory = [&options](const std::string& text) {
    options.memory_bytes = ParseBytes(text).value_or(0);
    if (options.memory_bytes >= std::size_t{1} << 20) return;
    throw CLI::ValidationError(
        "--memory", "'" + text + "' is not a size of at least 1MiB, such as 512MiB or 4GiB");
  };
  app.add_option_function<std::string>(
         "--memory", parse_memory,
         "Memory budget (default: 3/4 of the container's limit, or half of the machine)")
      ->type_name("SIZE");
  app.add_option("--client-share", options.client_share,
                 absl::StrCat("The part of the streams and of the memory that one client may hold "
                              "(default: ",
                              options.client_share, ")"))
      ->type_name("FRACTION");
  AddText(app, "--store", options.store_dir, "DIR",
          "Keep the geometries that ask to persist in this folder");
}

void AddSecurity(CLI::App& app, ServerOptions& options) {
  ops::SecurityOptions& security = options.security;
  AddText(app, "--tls-cert", security.tls_cert, "FILE", "Use TLS with this PEM certificate chain");
  AddText(app, "--tls-key", security.tls_key, "FILE", "Its key");
  AddText(app, "--tls-client-ca", security.tls_client_ca, "FILE",
          "Require a client certificate from one of these authorities");
  AddText(app, "--token-file", security.token_file, "FILE",
          "Require one of these bearer tokens, one a line");
  app.add_flag("--insecure", options.insecure,
               "Allow listening beyond loopback with none of these");
}

void AddLogLevel(CLI::App& app, Log::Level& level) {
  const auto parse = [&level](const std::string& text) {
    const std::map<std::string, Log::Level> levels = {{"debug", Log::Level::kDebug},
                                                      {"info", Log::Level::kInfo},
                                                      {"warning", Log::Level::kWarning},
                                                      {"error", Log::Level::kError}};
    const auto found = levels.find(absl::AsciiStrToLower(text));
    if (found == levels.end()) {
      throw CLI::ValidationError("--log-level",
                                 "'" + text + "' is not debug, info, warning or error");
    }
    level = found->second;
  };
  app.add_option_function<std::string>(
         "--log-level", parse, "debug, which shows every call, info (default), warning or error")
      ->type_name("LEVEL");
}

}  // namespace

std::variant<Flags, int> ParseFlags(int argc, const char* const* argv, const std::string& version) {
  Flags flags;
  ServerOptions& options = flags.server;
  CLI::App app("Evaluates Laplace layer potentials for gRPC clients.", "layerpot-server");
  AddText(app, "--listen", options.listen, "HOST:PORT",
          "Where to listen; port 0 picks a free one (default: " + options.listen + ")");
  AddResources(app, options);
  AddText(app, "--metrics-listen", options.metrics_listen, "HOST:PORT",
          "Serve Prometheus metrics at /metrics");
  AddSecurity(app, options);
  AddDuration(app, "--idle-timeout", options.idle_timeout, "End idle connections and calls");
  AddDuration(app, "--keepalive", options.keepalive,
              "Ping a silent client after this, and drop it after as much again");
  AddDuration(app, "--max-connection-age", options.max_connection_age,
              "Make clients connect anew, so that they find new replicas");
  AddDuration(app, "--drain-timeout", flags.drain_timeout, "How long calls may run after SIGTERM");
  AddLogLevel(app, flags.log_level);
  for (CLI::Option* option : app.get_options()) {
    if (option == app.get_help_ptr()) continue;
    option->envname("LAYERPOT_" + absl::AsciiStrToUpper(absl::StrReplaceAll(
                                      option->get_lnames().front(), {{"-", "_"}})));
  }
  // These are commands rather than settings, so they have no variables.
  app.add_flag("--health-check", flags.health_check,
               "Do not serve, but exit with 0 if the server with these settings is serving");
  app.set_version_flag("--version", "layerpot-server " + version);
  try {
    app.parse(argc, argv);
  } catch (const CLI::ParseError& error) {
    return app.exit(error);
  }
  return flags;
}

}  // namespace layerpot::server
