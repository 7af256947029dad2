#include "client/cli/connection_flags.h"

#include <utility>
#include <vector>

#include "client/cli/option_kinds.h"
#include "server/server.h"
#include "transport/duration.h"

namespace layerpot::cli {
namespace {

CLI::Option* AddDuration(CLI::App& command, const std::string& name, absl::Duration& target,
                         const std::string& help) {
  return AddParsed(command, name, target, transport::ParseDuration, help)->type_name("TIME");
}

}  // namespace

void AddConnectionFlags(CLI::App& command, ConnectionFlags& arguments) {
  std::vector<std::pair<CLI::Option*, const char*>> variables;
  const auto add = [&variables](const char* variable, CLI::Option* option) {
    variables.emplace_back(option->group("Server"), variable);
  };
  std::optional<TlsOptions>& tls = arguments.connect.tls;
  const auto add_tls = [&](const char* name, std::string TlsOptions::*member, const char* help) {
    const auto set = [&tls, member](const std::string& value) {
      if (!tls.has_value()) tls.emplace();
      *tls.*member = value;
    };
    return command.add_option_function<std::string>(name, set, help)
        ->type_name("FILE")
        ->check(CheckNotEmpty);
  };

  add("LAYERPOT_SERVER",
      command
          .add_option_function<std::string>(
              "--server", [&arguments](const std::string& text) { arguments.addresses = text; },
              "Share the work among these replicas (default: a server inside this process)")
          ->type_name("HOST:PORT[,...]"));
  add("LAYERPOT_THREADS",
      command
          .add_option(
              "--threads", arguments.threads,
              "Compute threads of the server inside this process (default: one a processor)")
          ->type_name("N")
          ->check(CLI::Range(1, server::kMaxThreads).description("")));
  add("LAYERPOT_TIMEOUT",
      AddDuration(command, "--timeout", arguments.timeout,
                  "Give up after this long, such as 90s or 2h (default: never)"));
  add("LAYERPOT_RETRY_FOR", AddDuration(command, "--retry-for", arguments.connect.retry_for,
                                        "How long to wait for a lost server (default: 15s)"));
  add("LAYERPOT_TOKEN_FILE", command
                                 .add_option("--token-file", arguments.connect.token_file,
                                             "Send the first token in this file with each call")
                                 ->type_name("FILE")
                                 ->check(CheckNotEmpty));
  add("LAYERPOT_TLS", command.add_flag_callback(
                          "--tls",
                          [&tls] {
                            if (!tls.has_value()) tls.emplace();
                          },
                          "Use TLS, as each of the following does too"));
  add("LAYERPOT_TLS_CA",
      add_tls("--tls-ca", &TlsOptions::ca_file, "Trust these authorities (default: the system's)"));
  // The server's variables for its own certificate may be in the same environment.
  add("LAYERPOT_CLIENT_TLS_CERT",
      add_tls("--tls-cert", &TlsOptions::cert_file, "This client's certificate, for mutual TLS"));
  add("LAYERPOT_CLIENT_TLS_KEY", add_tls("--tls-key", &TlsOptions::key_file, "Its key"));
  add("LAYERPOT_TLS_SERVER_NAME",
      add_tls("--tls-server-name", &TlsOptions::server_name,
              "The name in the server's certificate (default: the host of --server)")
          ->type_name("NAME"));

  // CLI11 would read the environment for the commands that were not chosen too, over the flags.
  command.preparse_callback([variables](std::size_t /*remaining*/) {
    for (const auto& [option, variable] : variables) option->envname(variable);
  });
}

}  // namespace layerpot::cli
